//! The functions that a number may call.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
}

impl Relation {
    pub fn holds<T: PartialOrd>(self, left: T, right: T) -> bool {
        match self {
            Self::Equal => left == right,
            Self::Unequal => left != right,
            Self::Less => left < right,
            Self::AtMost => left <= right,
            Self::Greater => left > right,
            Self::AtLeast => left >= right,
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Equal => Self::Unequal,
            Self::Unequal => Self::Equal,
            Self::Less => Self::AtLeast,
            Self::AtLeast => Self::Less,
            Self::Greater => Self::AtMost,
            Self::AtMost => Self::Greater,
        }
    }
}

impl std::fmt::Display for Relation {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Equal => "=",
            Self::Unequal => "!=",
            Self::Less => "<",
            Self::AtMost => "<=",
            Self::Greater => ">",
            Self::AtLeast => ">=",
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    /// Of one number, by its place in `OF_ONE`.
    OfOne(u8),
    Min,
    Max,
    /// Gives 1 or 0.
    Compare(Relation),
    /// Of a condition and two numbers.
    If,
    Law(super::Ageing),
}

type OfOne = (&'static str, fn(f64) -> f64);

const OF_ONE: [OfOne; 16] = [
    ("exp", f64::exp),
    ("ln", f64::ln),
    ("sqrt", f64::sqrt),
    ("abs", f64::abs),
    ("floor", f64::floor),
    ("ceil", f64::ceil),
    ("log10", f64::log10),
    ("sin", f64::sin),
    ("cos", f64::cos),
    ("tan", f64::tan),
    ("asin", f64::asin),
    ("acos", f64::acos),
    ("atan", f64::atan),
    ("sinh", f64::sinh),
    ("cosh", f64::cosh),
    ("tanh", f64::tanh),
];

impl Function {
    pub const EXP: Self = Self::OfOne(0);
    pub const ABS: Self = Self::OfOne(3);

    pub fn of_one(name: &str) -> Option<Self> {
        Some(Self::OfOne(
            OF_ONE.iter().position(|each| each.0 == name)? as u8
        ))
    }

    pub fn names_of_one() -> impl Iterator<Item = &'static str> {
        OF_ONE.iter().map(|each| each.0)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::OfOne(place) => OF_ONE[usize::from(place)].0,
            Self::Min => "min",
            Self::Max => "max",
            Self::Compare(_) | Self::If => "if",
            Self::Law(ageing) => ageing.name(),
        }
    }

    /// An undefined argument leaves the result undefined, but for a branch that is not taken.
    pub fn apply(self, count: usize, argument: impl Fn(usize) -> f64) -> f64 {
        let first = argument(0);
        let join = |pick: fn(f64, f64) -> f64| {
            let rest = (1..count).map(&argument);
            rest.fold(first, |a, b| {
                if a.is_nan() || b.is_nan() {
                    f64::NAN
                } else {
                    pick(a, b)
                }
            })
        };
        match self {
            _ if first.is_nan() => first,
            Self::OfOne(place) => OF_ONE[usize::from(place)].1(first),
            Self::Law(ageing) => {
                let arguments: smallvec::SmallVec<[f64; 11]> = (0..count).map(argument).collect();
                ageing.states(&arguments)[1]
            }
            Self::Min => join(f64::min),
            Self::Max => join(f64::max),
            Self::Compare(relation) => match argument(1) {
                second if second.is_nan() => second,
                second => relation.holds(first, second).into(),
            },
            Self::If => argument(if first == 0.0 { 2 } else { 1 }),
        }
    }
}
