//! The LR mesh, held as the tree of cuts that made its cells.
//!
//! A mesh line ends on other lines, so it cuts every cell that it meets right through. The cells are
//! therefore the leaves of a binary tree, which doubles as the spatial index. Lines are not stored:
//! they are the cells' edges, and so collinear segments merge by themselves.

use rayon::prelude::*;

use crate::geo::{Parents, Rect};

/// A piece of mesh line, on which coordinate `axis` equals `at`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Segment {
    pub axis: usize,
    pub at: u32,
    /// Its ends along the other axis.
    pub span: [u32; 2],
}

impl Segment {
    /// The line at `at` from one side of `rect` to the other.
    pub fn across(rect: &Rect, axis: usize, at: u32) -> Self {
        Self { axis, at, span: [rect.min[1 - axis], rect.max[1 - axis]] }
    }

    fn enters(&self, rect: &Rect) -> bool {
        let other = 1 - self.axis;
        (rect.min[self.axis] < self.at && self.at < rect.max[self.axis])
            && (self.span[0] < rect.max[other] && rect.min[other] < self.span[1])
    }
}

/// A node of the tree. Nodes are in pre-order, so the lower side of a cut is the next node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Node {
    Cut { axis: u8, at: u32, upper: u32 },
    Cell(u32),
}

/// The cell that is reached by asking `is_below` of each cut's axis and position.
#[inline(always)]
pub(super) fn descend(nodes: &[Node], is_below: impl Fn(usize, u32) -> bool) -> usize {
    let mut node = 0;
    loop {
        match nodes[node] {
            Node::Cell(cell) => return cell as usize,
            Node::Cut { axis, at, upper } => {
                node = if is_below(usize::from(axis & 1), at) { node + 1 } else { upper as usize }
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct LrMesh {
    domain: Rect,
    nodes: Vec<Node>,
    /// In the tree's order, which keeps neighbours close in memory.
    cells: Vec<Rect>,
}

impl LrMesh {
    /// No tree is deeper: a fit halves each of two axes at most 31 times, off-centre cuts aside.
    /// It bounds the recursion here, and the loop of the evaluation kernel.
    pub const MAX_DEPTH: usize = 1024;

    /// A subtree with more segments is cut by two threads.
    const SEGMENTS_PER_JOB: usize = 8192;

    fn without_cells(domain: Rect) -> Self {
        Self { domain, nodes: Vec::new(), cells: Vec::new() }
    }

    /// The tensor mesh on these rising breaks, the domain's edges included.
    pub fn tensor(breaks: [&[u32]; 2]) -> Self {
        let domain = Rect { min: breaks.map(|all| all[0]), max: breaks.map(|all| all[all.len() - 1]) };
        let mut mesh = Self::without_cells(domain);
        mesh.push_grid(domain, breaks.map(|all| &all[1..all.len() - 1]));
        mesh
    }

    /// Builds the tree in pre-order. `next` gets each node's rectangle, and gives its cut's axis and
    /// position, or `None` for a cell. The result is `None` if a cut misses its rectangle or lies too deep.
    pub fn from_cuts(domain: Rect, mut next: impl FnMut(&Rect) -> Option<(usize, u32)>) -> Option<Self> {
        fn grow(
            mesh: &mut LrMesh,
            rect: Rect,
            depth: usize,
            next: &mut impl FnMut(&Rect) -> Option<(usize, u32)>,
        ) -> bool {
            let Some((axis, at)) = next(&rect) else {
                mesh.push_cell(rect);
                return true;
            };
            let mut valid = depth < LrMesh::MAX_DEPTH && rect.min[axis] < at && at < rect.max[axis];
            mesh.push_cut(rect, axis, at, |mesh, _, part| valid = valid && grow(mesh, part, depth + 1, next));
            valid
        }
        let mut mesh = Self::without_cells(domain);
        grow(&mut mesh, domain, 0, &mut next).then_some(mesh)
    }

    pub fn domain(&self) -> Rect {
        self.domain
    }

    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    pub fn cells(&self) -> &[Rect] {
        &self.cells
    }

    /// The same mesh with every coordinate replaced, by a rising function of the axis and the old value.
    pub fn relabelled(&self, label: impl Fn(usize, u32) -> u32 + Sync) -> Self {
        let corner = |corner: [u32; 2]| [label(0, corner[0]), label(1, corner[1])];
        let rect = |rect: &Rect| Rect { min: corner(rect.min), max: corner(rect.max) };
        let node = |node: &Node| match *node {
            Node::Cut { axis, at, upper } => Node::Cut { axis, at: label(axis.into(), at), upper },
            cell @ Node::Cell(_) => cell,
        };
        Self {
            domain: rect(&self.domain),
            nodes: self.nodes.par_iter().map(node).collect(),
            cells: self.cells.par_iter().map(rect).collect(),
        }
    }

    /// The cell that holds the unit square at `at`.
    pub fn cell_at(&self, at: [u32; 2]) -> usize {
        descend(&self.nodes, |axis, cut| at[axis] < cut)
    }

    /// Appends the cells that overlap `window`, in rising order.
    pub fn cells_in(&self, window: &Rect, found: &mut Vec<u32>) {
        self.search(0, window, found);
    }

    fn search(&self, mut node: usize, window: &Rect, found: &mut Vec<u32>) {
        loop {
            match self.nodes[node] {
                Node::Cell(cell) => return found.push(cell),
                Node::Cut { axis, at, upper } => {
                    let axis = usize::from(axis & 1);
                    let (below, above) = (window.min[axis] < at, at < window.max[axis]);
                    if below && above {
                        self.search(node + 1, window, found);
                    }
                    node = if above { upper as usize } else { node + 1 };
                }
            }
        }
    }

    /// The mesh with these segments added. Each must end on lines that this mesh has.
    pub fn with_segments(&self, segments: &[Segment]) -> (Self, Parents) {
        let (finer, parents) = self.cut_subtree(0, self.domain, segments.to_vec());
        (finer, Parents(parents))
    }

    /// A subtree as a mesh of its own, cut by the segments, and the parent of each of its cells.
    fn cut_subtree(&self, node: usize, rect: Rect, mut segments: Vec<Segment>) -> (Self, Vec<u32>) {
        let (mut finer, mut parents) = (Self::without_cells(rect), Vec::new());
        match self.nodes[node] {
            Node::Cut { axis, at, upper } if segments.len() > Self::SEGMENTS_PER_JOB => {
                let side = |node: usize, part: Rect| {
                    self.cut_subtree(
                        node,
                        part,
                        segments.iter().copied().filter(|line| line.enters(&part)).collect(),
                    )
                };
                let [below, above] = rect.cut(axis.into(), at);
                let sides: [_; 2] =
                    rayon::join(|| side(node + 1, below), || side(upper as usize, above)).into();
                finer.push_cut(rect, axis.into(), at, |finer, side, _| finer.append(&sides[side].0));
                parents = [&sides[0].1[..], &sides[1].1].concat();
            }
            _ => self.copy_cutting(node, rect, &mut segments, 0, &mut finer, &mut parents),
        }
        (finer, parents)
    }

    fn append(&mut self, subtree: &Self) {
        let (nodes, cells) = (self.nodes.len() as u32, self.cells.len() as u32);
        self.nodes.extend(subtree.nodes.iter().map(|&node| match node {
            Node::Cut { axis, at, upper } => Node::Cut { axis, at, upper: nodes + upper },
            Node::Cell(cell) => Node::Cell(cells + cell),
        }));
        self.cells.extend(&subtree.cells);
    }

    /// Copies a subtree into `finer`, cutting its cells by the segments of `stack[from..]`.
    fn copy_cutting(
        &self,
        node: usize,
        rect: Rect,
        stack: &mut Vec<Segment>,
        from: usize,
        finer: &mut Self,
        parents: &mut Vec<u32>,
    ) {
        let top = stack.len();
        for index in from..top {
            if stack[index].enters(&rect) {
                stack.push(stack[index]);
            }
        }
        match self.nodes[node] {
            Node::Cut { axis, at, upper } => finer.push_cut(rect, axis.into(), at, |finer, side, part| {
                self.copy_cutting([node + 1, upper as usize][side], part, stack, top, finer, parents);
            }),
            Node::Cell(cell) => {
                let cuts = [0, 1].map(|axis| {
                    let on_axis = stack[top..].iter().filter(|segment| segment.axis == axis);
                    let mut cuts: Vec<u32> = on_axis.map(|segment| segment.at).collect();
                    cuts.sort_unstable();
                    cuts.dedup();
                    cuts
                });
                finer.push_grid(rect, [&cuts[0], &cuts[1]]);
                parents.resize(finer.cells.len(), cell);
            }
        }
        stack.truncate(top);
    }

    /// Appends a balanced subtree that cuts `rect` at all of `cuts`.
    fn push_grid(&mut self, rect: Rect, cuts: [&[u32]; 2]) {
        let axis = usize::from(cuts[1].len() > cuts[0].len());
        let middle = cuts[axis].len() / 2;
        let Some(&at) = cuts[axis].get(middle) else {
            return self.push_cell(rect);
        };
        self.push_cut(rect, axis, at, |mesh, side, part| {
            let mut inner = cuts;
            inner[axis] = [&cuts[axis][..middle], &cuts[axis][middle + 1..]][side];
            mesh.push_grid(part, inner);
        });
    }

    /// Appends a cut, and has `push_side` append its lower side (0) and then its upper side (1).
    fn push_cut(
        &mut self,
        rect: Rect,
        axis: usize,
        at: u32,
        mut push_side: impl FnMut(&mut Self, usize, Rect),
    ) {
        let [lower, upper] = rect.cut(axis, at);
        let node = self.nodes.len();
        self.nodes.push(Node::Cell(0));
        push_side(self, 0, lower);
        self.nodes[node] = Node::Cut { axis: axis as u8, at, upper: self.nodes.len() as u32 };
        push_side(self, 1, upper);
    }

    fn push_cell(&mut self, rect: Rect) {
        self.nodes.push(Node::Cell(self.cells.len() as u32));
        self.cells.push(rect);
    }
}
