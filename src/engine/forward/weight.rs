//! Probability mass. Negative zero stands for what cannot happen, and positive zero for what can
//! but has probability 0; IEEE sums and products keep the two apart.

pub trait Weight: Copy {
    const IMPOSSIBLE: Self;

    fn of(probability: f64) -> Self;
    fn plus(self, other: Self) -> Self;
    /// `other` is never impossible.
    fn times(self, other: Self) -> Self;
    fn is_possible(self) -> bool;
    /// The same value, or zero where arithmetic on it would be slow and inexact.
    fn flushed(self) -> Self;
    fn widened(self) -> Wide;
}

impl Weight for f64 {
    const IMPOSSIBLE: Self = -0.0;

    fn of(probability: f64) -> Self {
        probability
    }

    fn plus(self, other: Self) -> Self {
        self + other
    }

    fn times(self, other: Self) -> Self {
        self * other
    }

    fn is_possible(self) -> bool {
        self.is_sign_positive()
    }

    fn flushed(self) -> Self {
        if self < f64::MIN_POSITIVE { 0.0 } else { self }
    }

    fn widened(self) -> Wide {
        Wide::of(self)
    }
}

const SCALE_BITS: u64 = 256;
const SCALE: f64 = f64::from_bits((1023 + SCALE_BITS) << 52);

/// `mantissa / SCALE ^ depth`, which never underflows. One factor for a whole distribution would
/// not do: a later constraint may keep only states far less probable than the rest.
#[derive(Clone, Copy, Debug)]
pub struct Wide {
    /// Zero, or at least `1 / SCALE`.
    mantissa: f64,
    depth: i64,
}

impl Wide {
    fn new(mut mantissa: f64, mut depth: i64) -> Self {
        while mantissa < 1.0 / SCALE && mantissa > 0.0 {
            mantissa *= SCALE;
            depth += 1;
        }
        Self { mantissa, depth }
    }

    pub fn is_zero(self) -> bool {
        self.mantissa == 0.0
    }

    /// A key that grows as the value shrinks.
    pub fn rarity(self) -> (bool, i64, u64) {
        (self.is_zero(), self.depth, !self.mantissa.to_bits())
    }

    pub fn over(self, whole: Self) -> f64 {
        let depth = (self.depth - whole.depth).clamp(-8, 8);
        let factor = if depth > 0 { 1.0 / SCALE } else { SCALE };
        (0..depth.abs()).fold(self.mantissa.abs() / whole.mantissa, |ratio, _| {
            ratio * factor
        })
    }

    pub fn rounded(self) -> f64 {
        self.over(Self::of(1.0))
    }

    pub fn log10(self) -> f64 {
        self.mantissa.abs().log10() - self.depth as f64 * SCALE.log10()
    }
}

impl Weight for Wide {
    const IMPOSSIBLE: Self = Self {
        mantissa: -0.0,
        depth: 0,
    };

    fn of(probability: f64) -> Self {
        Self::new(probability, 0)
    }

    #[inline]
    fn plus(self, other: Self) -> Self {
        if self.depth == other.depth || other.is_zero() {
            return Self {
                mantissa: self.mantissa + other.mantissa,
                ..self
            };
        } else if self.is_zero() {
            return other;
        }
        let (large, small) = if self.depth < other.depth {
            (self, other)
        } else {
            (other, self)
        };
        let extra = if small.depth == large.depth + 1 {
            small.mantissa / SCALE
        } else {
            0.0
        };
        Self {
            mantissa: large.mantissa + extra,
            ..large
        }
    }

    #[inline]
    fn times(self, other: Self) -> Self {
        Self::new(self.mantissa * other.mantissa, self.depth + other.depth)
    }

    fn is_possible(self) -> bool {
        self.mantissa.is_sign_positive()
    }

    fn flushed(self) -> Self {
        self
    }

    fn widened(self) -> Wide {
        self
    }
}
