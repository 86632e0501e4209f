//! Lays a directed graph out in layers, after Sugiyama. The crates for this either vary from run
//! to run or give no routes for edges, and a report must come out the same each time.

const GAP: f64 = 14.0;
const LANE_GAP: f64 = 7.0;
const SWEEPS: usize = 24;

pub struct Layout {
    /// The centre and the layer of each vertex. Layer 0 is on top.
    pub places: Vec<(f64, usize)>,
    /// For each edge, its place in every layer from its tail to its head.
    pub routes: Vec<Vec<(f64, usize)>>,
    pub width: f64,
    pub layers: usize,
}

/// Heads go above tails wherever no cycle prevents it, and vertex 0 is placed first. No edge
/// joins a vertex to itself.
pub fn layered(widths: &[f64], edges: &[(usize, usize)]) -> Layout {
    let (mut layer_of, discovery) = assign_layers(widths.len(), edges);
    let mut widths = widths.to_vec();
    let vertex_count = widths.len();
    let mut rank: Vec<usize> = discovery;
    let mut neighbours = vec![Vec::new(); vertex_count];
    // A long edge gets a point of no width in each layer that it crosses.
    let mut chains = Vec::new();
    for &(tail, head) in edges {
        let (from, to) = (layer_of[tail], layer_of[head]);
        let mut chain = vec![tail];
        for step in 1..from.abs_diff(to) {
            chain.push(widths.len());
            layer_of.push(if from < to { from + step } else { from - step });
            widths.push(0.0);
            rank.push(rank[tail]);
            neighbours.push(Vec::new());
        }
        chain.push(head);
        for pair in chain.windows(2) {
            neighbours[pair[0]].push(pair[1]);
            neighbours[pair[1]].push(pair[0]);
        }
        chains.push(chain);
    }
    let mut layers = vec![Vec::new(); layer_of.iter().max().map_or(0, |last| last + 1)];
    let mut vertices: Vec<usize> = (0..widths.len()).collect();
    vertices.sort_by_key(|&vertex| rank[vertex]);
    vertices
        .into_iter()
        .for_each(|vertex| layers[layer_of[vertex]].push(vertex));

    let mut drawing = Drawing {
        x: vec![0.0; widths.len()],
        widths,
        layer_of,
        neighbours,
        layers,
    };
    drawing.untangle();
    drawing.straighten();
    let edges_of = |sign: f64| {
        drawing
            .x
            .iter()
            .zip(&drawing.widths)
            .map(move |(x, width)| x + sign * width / 2.0)
    };
    let left = edges_of(-1.0).fold(f64::MAX, f64::min);
    let place = |vertex: usize| (drawing.x[vertex] - left, drawing.layer_of[vertex]);
    Layout {
        places: (0..vertex_count).map(place).collect(),
        routes: chains
            .iter()
            .map(|chain| chain.iter().copied().map(place).collect())
            .collect(),
        width: edges_of(1.0).fold(left, f64::max) - left,
        layers: drawing.layers.len(),
    }
}

/// Each vertex's layer, and when a depth-first walk from heads to tails found it.
fn assign_layers(count: usize, edges: &[(usize, usize)]) -> (Vec<usize>, Vec<usize>) {
    fn walk(
        vertex: usize,
        tails: &[Vec<usize>],
        found: &mut Vec<usize>,
        finished: &mut Vec<usize>,
    ) {
        if !found.contains(&vertex) {
            found.push(vertex);
            tails[vertex]
                .iter()
                .for_each(|&tail| walk(tail, tails, found, finished));
            finished.push(vertex);
        }
    }
    let mut tails = vec![Vec::new(); count];
    edges
        .iter()
        .for_each(|&(tail, head)| tails[head].push(tail));
    let (mut found, mut finished) = (Vec::new(), Vec::new());
    (0..count).for_each(|vertex| walk(vertex, &tails, &mut found, &mut finished));
    let mut layers: Vec<Option<usize>> = vec![None; count];
    for &vertex in finished.iter().rev() {
        let other_end = |&(tail, head): &(usize, usize)| match vertex {
            _ if vertex == tail => layers[head],
            _ if vertex == head => layers[tail],
            _ => None,
        };
        layers[vertex] = Some(
            edges
                .iter()
                .filter_map(other_end)
                .max()
                .map_or(0, |above| above + 1),
        );
    }
    let mut discovery = vec![0; count];
    found
        .iter()
        .enumerate()
        .for_each(|(index, &vertex)| discovery[vertex] = index);
    (layers.into_iter().flatten().collect(), discovery)
}

struct Drawing {
    widths: Vec<f64>,
    layer_of: Vec<usize>,
    neighbours: Vec<Vec<usize>>,
    layers: Vec<Vec<usize>>,
    x: Vec<f64>,
}

impl Drawing {
    /// The mean place of the neighbours that `counts` accepts the layer of.
    fn pull(&self, vertex: usize, counts: impl Fn(usize) -> bool) -> f64 {
        let near = self.neighbours[vertex]
            .iter()
            .filter(|&&other| counts(self.layer_of[other]));
        let (sum, count) = near.fold((0.0, 0.0), |(sum, count), &other| {
            (sum + self.x[other], count + 1.0)
        });
        if count > 0.0 {
            sum / count
        } else {
            self.x[vertex]
        }
    }

    fn spread(&mut self, layer: usize) {
        let count = self.layers[layer].len() as f64;
        for (index, &vertex) in self.layers[layer].iter().enumerate() {
            self.x[vertex] = (index as f64 + 0.5) / count;
        }
    }

    /// Sorts layers by their neighbours, down and up in turn, and keeps the fewest crossings.
    fn untangle(&mut self) {
        let count = self.layers.len();
        (0..count).for_each(|layer| self.spread(layer));
        let mut best = (self.crossings(), self.layers.clone());
        for sweep in 0..SWEEPS {
            let downwards = sweep % 2 == 0;
            for step in 0..count {
                let layer = if downwards { step } else { count - 1 - step };
                let pull = |&vertex: &usize| {
                    (
                        self.pull(vertex, |other| (other < layer) == downwards),
                        vertex,
                    )
                };
                let mut pulled: Vec<(f64, usize)> = self.layers[layer].iter().map(pull).collect();
                pulled.sort_by(|a, b| a.0.total_cmp(&b.0));
                self.layers[layer] = pulled.into_iter().map(|(_, vertex)| vertex).collect();
                self.spread(layer);
            }
            let crossings = self.crossings();
            if crossings < best.0 {
                best = (crossings, self.layers.clone());
            }
        }
        self.layers = best.1;
    }

    fn crossings(&self) -> usize {
        let mut crossings = 0;
        for (layer, vertices) in self.layers.iter().enumerate() {
            let mut ends: Vec<f64> = Vec::new();
            for &vertex in vertices {
                let below = || {
                    self.neighbours[vertex]
                        .iter()
                        .filter(|&&other| self.layer_of[other] > layer)
                        .map(|&other| self.x[other])
                };
                crossings += below()
                    .map(|x| ends.len() - ends.partition_point(|&end| end <= x))
                    .sum::<usize>();
                below().for_each(|x| ends.insert(ends.partition_point(|&end| end <= x), x));
            }
        }
        crossings
    }

    /// Moves vertices towards their neighbours, in their order and without overlap.
    fn straighten(&mut self) {
        self.x.fill(0.0);
        let count = self.layers.len();
        for sweep in 0..2 * SWEEPS {
            for step in 0..count {
                self.settle(if sweep % 2 == 0 {
                    step
                } else {
                    count - 1 - step
                });
            }
        }
    }

    /// The least-squares places under the order, by pooling adjacent violators.
    fn settle(&mut self, layer: usize) {
        let vertices = &self.layers[layer];
        let mut offsets = vec![0.0];
        for pair in vertices.windows(2) {
            let room = (self.widths[pair[0]] + self.widths[pair[1]]) / 2.0;
            offsets
                .push(offsets[offsets.len() - 1] + room + if room == 0.0 { LANE_GAP } else { GAP });
        }
        let mut pools: Vec<(f64, usize)> = Vec::new();
        for (&vertex, offset) in vertices.iter().zip(&offsets) {
            let mut pool = (self.pull(vertex, |_| true) - offset, 1);
            while let Some((sum, size)) =
                pools.pop_if(|(sum, size)| *sum / *size as f64 > pool.0 / pool.1 as f64)
            {
                pool = (pool.0 + sum, pool.1 + size);
            }
            pools.push(pool);
        }
        let shifts = pools
            .into_iter()
            .flat_map(|(sum, size)| std::iter::repeat_n(sum / size as f64, size));
        for ((&vertex, offset), shift) in vertices.iter().zip(offsets).zip(shifts) {
            self.x[vertex] = shift + offset;
        }
    }
}
