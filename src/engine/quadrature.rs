//! Integrals of several functions at once, each smooth between given knots.
//!
//! Each piece is summed twice, by Gauss's rule of 3 points and by Kronrod's of 7, which holds those 3.
//! For x^6 from -1 to 1 they give 0.24 and 2/7. The second is the result, and its distance from the
//! first is the estimate of the error, which it overstates. Pieces that carry too much of that error
//! are halved, until the sum of the errors is a small enough share of each integral.

use crate::budget::{Budget, Exhausted};

/// From the middle outwards: each abscissa, with its weight in Kronrod's rule and in Gauss's.
const RULE: [[f64; 3]; 4] = [
    [0.0, 0.450_916_538_658_474_14, 8.0 / 9.0],
    [0.434_243_749_346_802_56, 0.401_397_414_775_962_2, 0.0],
    [0.774_596_669_241_483_4, 0.268_488_089_868_333_44, 5.0 / 9.0],
    [0.960_491_268_708_020_3, 0.104_656_226_026_467_27, 0.0],
];
const POINTS: [isize; 7] = [-3, -2, -1, 0, 1, 2, 3];
/// Halving a piece more often than a float has bits finds nothing new.
const MOST_ROUNDS: u32 = f64::MANTISSA_DIGITS;
/// Where the integrand is noise, halving does not help, and the error is reported as it stands.
const MOST_NEW_PIECES: usize = 50_000;
/// Pieces whose times are asked for together.
const BATCH: usize = 512;

#[derive(Clone, Copy, Default)]
pub struct Integral {
    pub value: f64,
    pub error: f64,
}

struct Piece {
    ends: [f64; 2],
    integrals: Vec<Integral>,
}

/// `knots` ascend, and are two at least. `integrand` gets ascending times, and gives a row of the
/// functions' values for each.
pub fn integrate<Fault: From<Exhausted>>(
    knots: &[f64],
    tolerance: f64,
    budget: &Budget,
    integrand: impl Fn(&[f64]) -> Result<Vec<Vec<f64>>, Fault>,
) -> Result<Vec<Integral>, Fault> {
    let mut open = Vec::from_iter(knots.windows(2).map(|pair| [pair[0], pair[1]]));
    let (mut pieces, mut totals) = (Vec::<Piece>::new(), Vec::new());
    for _ in 0..MOST_ROUNDS {
        for batch in open.chunks(BATCH) {
            budget.check()?;
            let times = Vec::from_iter(
                batch
                    .iter()
                    .flat_map(|&ends| POINTS.map(|point| abscissa(ends, point))),
            );
            let rows = integrand(&times)?;
            pieces.extend(
                batch
                    .iter()
                    .zip(rows.chunks(POINTS.len()))
                    .map(|(&ends, rows)| piece(ends, rows)),
            );
        }
        totals = vec![Integral::default(); pieces[0].integrals.len()];
        for (place, each) in pieces
            .iter()
            .flat_map(|piece| piece.integrals.iter().enumerate())
        {
            totals[place].value += each.value;
            totals[place].error += each.error;
        }
        let count = pieces.len();
        let is_rough = |piece: &mut Piece| {
            piece.integrals.iter().zip(&totals).any(|(own, total)| {
                let allowed = tolerance * total.value.abs();
                total.error > allowed && own.error > allowed / count as f64
            })
        };
        let halves = |Piece {
                          ends: [from, to], ..
                      }| [[from, from.midpoint(to)], [from.midpoint(to), to]];
        open = pieces.extract_if(.., is_rough).flat_map(halves).collect();
        if open.is_empty() || count > knots.len() + MOST_NEW_PIECES {
            break;
        }
        open.sort_by(|a, b| a[0].total_cmp(&b[0]));
    }
    Ok(totals)
}

fn abscissa([from, to]: [f64; 2], point: isize) -> f64 {
    from.midpoint(to) + (to - from) / 2.0 * RULE[point.unsigned_abs()][0] * point.signum() as f64
}

fn piece(ends: [f64; 2], rows: &[Vec<f64>]) -> Piece {
    let sum = |function: usize, rule: usize| {
        let terms = POINTS
            .iter()
            .zip(rows)
            .map(|(point, row)| RULE[point.unsigned_abs()][rule] * row[function]);
        terms.sum::<f64>() * (ends[1] - ends[0]) / 2.0
    };
    let integral = |function| Integral {
        value: sum(function, 1),
        error: (sum(function, 1) - sum(function, 2)).abs(),
    };
    Piece {
        ends,
        integrals: (0..rows[0].len()).map(integral).collect(),
    }
}
