"""From the sample survey to a plotted grid: `python examples/survey_to_grid.py [PICTURE.png]`."""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import seafit

sample = Path(__file__).parent.parent / "datasets" / "colorado_river.xyz.gz"
x, y, z = np.loadtxt(sample, unpack=True)

model = seafit.fit(x, y, z, crs="EPSG:26949", z_unit="m")
print(model)
print(f"{np.mean(abs(model.residuals()) > 0.1):.1%} of the soundings are over 0.1 m from the surface")

grid = model.grid(spacing=0.1, bands="uncertainty")
figure, (left, right) = plt.subplots(1, 2, figsize=(11, 4.4), sharey=True, layout="constrained")
grid.z.plot(ax=left, cmap="viridis")
for line in model.contours(interval=0.5):
    left.plot(*line.positions.T, color="black", linewidth=0.4)
grid.uncertainty.plot(ax=right, cmap="magma_r", robust=True)
for axes, title in (left, "The river bed"), (right, "Its uncertainty at 95 %"):
    axes.set(aspect="equal", title=title)
    axes.ticklabel_format(useOffset=False)
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "river.png", dpi=90)
