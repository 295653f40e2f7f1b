"""Threads, signals, forks and panics."""

import multiprocessing
import os
import pickle
import signal
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import seafit
from seafit import _native
from seafit._run import Run
from support import QUICK, content, text_file

pytestmark = pytest.mark.skipif(os.name != "posix", reason="it has no forks or named pipes")


def test_ctrl_c_ends_work_that_cannot_end_itself():
    """The fit waits on a pipe, whose other end only opens if the GIL is free."""
    os.mkfifo("pipe.xyz")
    is_over = threading.Event()

    def interrupt():
        with open("pipe.xyz", "w"):  # noqa: PTH123
            os.kill(os.getpid(), signal.SIGINT)
            is_over.wait(60)

    thread = threading.Thread(target=interrupt)
    # A shell ignores the signal in what it starts in the background.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        thread.start()
        with pytest.raises(KeyboardInterrupt):
            seafit.fit("pipe.xyz")
        assert thread.is_alive()
    finally:
        is_over.set()
        signal.signal(signal.SIGINT, usual)


def test_progress_is_told_on_the_callers_thread(survey, capsys):
    heard = []
    seafit.fit(*survey, tolerance=0.1, progress=lambda text: heard.append((threading.get_ident(), text)))
    assert {thread for thread, _ in heard} == {threading.get_ident()}
    assert heard[1][1].startswith("fitting: level 1")
    assert capsys.readouterr() == ("", "")
    seafit.fit(*survey, tolerance=0.1, progress=True)
    assert "fitting: level 1" in capsys.readouterr().err


def test_a_callback_or_a_warning_can_stop_a_fit(survey):
    with pytest.raises(ZeroDivisionError):
        seafit.fit(*survey, tolerance=0.1, progress=lambda _: 1 / 0)
    with warnings.catch_warnings(action="error"), pytest.raises(seafit.SeafitWarning, match="max_levels"):
        seafit.fit(*survey, tolerance=0.01, max_levels=0)


def test_threads_fit_side_by_side_to_the_same_bits(survey):
    with ThreadPoolExecutor(3) as pool:
        first, *others = pool.map(lambda count: seafit.fit(*survey, tolerance=0.1, threads=count), [1, 2, 5])
    assert all(np.array_equal(first.residuals(), other.residuals()) for other in others)


def fit_in_child(path):
    return seafit.fit(path, **QUICK)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_worker_fits_and_fails_like_its_parent(survey):
    fit_in_child(text_file(survey)).save("parent.sfit")
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pool.apply_async(fit_in_child, ["points.xyz"]).get(60).save("child.sfit")
        with pytest.raises(seafit.MissingFileError) as raised:
            pool.apply_async(fit_in_child, ["none.xyz"]).get(60)
    assert content("child.sfit") == content("parent.sfit")
    assert raised.value.path.name == "none.xyz"


def test_a_panic_is_an_exception():
    lines = (["only"], np.array([7], np.uint32))
    with pytest.raises(seafit.InternalError, match="out of bounds"):
        _native.Points.of(Run(), np.ones((1, 3)), lines, (["", "", ""], True), "{}", None)


def test_a_damaged_pickle_is_refused(model):
    damaged = bytearray(pickle.dumps(model))
    damaged[500] ^= 1
    with pytest.raises(seafit.FormatError):
        pickle.loads(damaged)


def test_the_gpu_agrees_with_the_cpu(model, survey):
    assert np.allclose(model.predict(*survey[:2], backend="gpu"), model.predict(*survey[:2]), atol=1e-4)
    assert seafit.fit(*survey, tolerance=0.1, backend="gpu").report["backend"] == "gpu"
