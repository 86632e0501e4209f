//! The built-in laws of failure: how likely a component is to be down, as a function of time.
//!
//! Each is a [`Function`](super::Function) whose last argument is the time, so its parameters stay
//! symbols like any others. Every result is "working" and "down", each with its own precision.

use smallvec::SmallVec;
use statrs::function::erf::erfc;

use super::{Function, Number, Operator, Values};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ageing {
    /// The probability of being down at time 0, the failure rate and the repair rate.
    Repaired,
    /// The arguments of [`Tests::of`].
    Tested,
    /// The same, long after the first test.
    Settled,
    /// The scale, the shape, and the time before which nothing fails.
    Weibull,
    /// The mean and the deviation of the lifetime's logarithm, and a factor on the hazard.
    LogNormal,
}

impl Ageing {
    /// Those that an expression may call.
    pub const CALLABLE: [Self; 3] = [Self::Repaired, Self::Tested, Self::Weibull];

    pub fn name(self) -> &'static str {
        match self {
            Self::Repaired => "glm",
            Self::Tested | Self::Settled => "periodic_test",
            Self::Weibull => "weibull",
            Self::LogNormal => "log_normal",
        }
    }

    /// Of the argument that says how often it fails.
    pub fn place_of_rate(self) -> usize {
        usize::from(self == Self::Repaired)
    }

    /// The law at `time`, from its other arguments.
    pub fn over_time(self, mut arguments: Vec<Number>) -> Number {
        arguments.push(Number::Time);
        Number::Call(Function::Law(self), arguments)
    }

    /// With the time last.
    pub fn states(self, arguments: &[f64]) -> [f64; 2] {
        let (&time, arguments) = arguments.split_last().unwrap_or((&f64::NAN, &[]));
        self.states_at(arguments, time)
    }

    /// The same, within 0 and 1 whatever a sample makes of the arguments.
    pub fn chances(self, arguments: &[f64], time: f64) -> [f64; 2] {
        self.states_at(arguments, time).map(clipped)
    }

    fn states_at(self, arguments: &[f64], time: f64) -> [f64; 2] {
        match (self, arguments) {
            (Self::Repaired, &[down, rate, repair]) if rate + repair > 0.0 => {
                let ([kept, settled], both) = (decay(rate + repair, time), rate + repair);
                [
                    (1.0 - down) * kept + repair / both * settled,
                    down * kept + rate / both * settled,
                ]
            }
            (Self::Repaired, &[down, ..]) => [1.0 - down, down],
            (Self::Weibull, &[scale, shape, shift]) if scale.is_finite() => {
                decay(1.0, ((time - shift).max(0.0) / scale).powf(shape))
            }
            (Self::Weibull, _) => [1.0, 0.0],
            (Self::LogNormal, &[mu, sigma, share]) => {
                let z = (time.ln() - mu) / (sigma * std::f64::consts::SQRT_2);
                decay(
                    share,
                    if z < 0.0 {
                        -(-erfc(-z) / 2.0).ln_1p()
                    } else {
                        -(erfc(z) / 2.0).ln()
                    },
                )
            }
            _ => Tests::of(arguments).map_or([f64::NAN; 2], |tests| {
                let [working, hidden, in_repair] = tests.at(time, self == Self::Settled);
                [working, hidden + in_repair]
            }),
        }
    }

    /// The probability, in a unit of time, that a repair ends. Repairs that take no time are left out.
    pub fn restoration(self, arguments: &[f64], time: f64) -> f64 {
        match (self, arguments, Tests::of(arguments)) {
            (Self::Repaired, &[_, _, repair], _) => repair * self.chances(arguments, time)[1],
            (Self::Tested, _, Some(tests)) if tests.repair.is_finite() => {
                tests.repair * tests.at(time, false)[2]
            }
            _ => 0.0,
        }
    }

    /// The arguments, without the time, of the law that has this share of the hazard.
    pub fn shared(self, mut arguments: Vec<Number>, share: &Number) -> Vec<Number> {
        let places: &[usize] = match (self, arguments.len()) {
            (Self::Weibull, _) => {
                let root = Number::Constant(1.0) / arguments[1].clone();
                arguments[0] = arguments[0].clone()
                    / Number::binary(share.clone(), super::Operator::Power, root);
                &[]
            }
            (Self::LogNormal, _) => &[2],
            (Self::Repaired, _) => &[0, 1],
            (_, 10) => &[0, 1, 5],
            _ => &[0],
        };
        for &place in places {
            arguments[place] = share.clone() * arguments[place].clone();
        }
        arguments
    }
}

/// Rounding, or a sample, may leave a probability outside its range, or undefined.
fn clipped(probability: f64) -> f64 {
    if probability > 0.0 {
        probability.min(1.0)
    } else {
        0.0
    }
}

/// That nothing has happened at this rate, and that something has.
fn decay(rate: f64, time: f64) -> [f64; 2] {
    if rate <= 0.0 || time == 0.0 {
        return [1.0, 0.0];
    }
    let happened = -(-rate * time).exp_m1();
    [
        if happened < 0.5 {
            1.0 - happened
        } else {
            (-rate * time).exp()
        },
        happened,
    ]
}

/// A component whose failures stay hidden until a test.
#[derive(Clone, Copy)]
pub struct Tests {
    pub rate: f64,
    pub rate_in_test: f64,
    /// Infinite where a failure is put right at once.
    pub repair: f64,
    pub period: f64,
    pub first: f64,
    /// That the start of a test breaks it.
    pub breaks: f64,
    pub duration: f64,
    pub works_in_test: bool,
    /// That a test finds a failure.
    pub finds: f64,
    /// That a repair leaves it with a hidden failure.
    pub botches: f64,
}

/// Working, failed in secret, and under repair.
type States = [f64; 3];

/// So many periods leave no trace of the start, at any rate that a float can tell from 0 in one.
const SETTLING: u64 = 1 << 62;

impl Tests {
    /// From the arguments of Open-PSA's three forms of `periodic-test`, without the time.
    pub fn of(arguments: &[f64]) -> Option<Self> {
        let perfect = |rate, repair, period, first| Self {
            rate,
            rate_in_test: rate,
            repair,
            period,
            first,
            breaks: 0.0,
            duration: 0.0,
            works_in_test: true,
            finds: 1.0,
            botches: 0.0,
        };
        Some(match *arguments {
            [rate, period, first] => perfect(rate, f64::INFINITY, period, first),
            [rate, repair, period, first] => perfect(rate, repair, period, first),
            [
                rate,
                rate_in_test,
                repair,
                period,
                first,
                breaks,
                duration,
                works,
                finds,
                botches,
            ] => Self {
                rate_in_test,
                breaks,
                duration,
                works_in_test: works != 0.0,
                finds,
                botches,
                ..perfect(rate, repair, period, first)
            },
            _ => return None,
        })
    }

    /// Whether a test can do anything but find a failure at once.
    pub fn is_perfect(&self) -> bool {
        self.breaks == 0.0 && self.duration == 0.0 && self.finds == 1.0 && self.botches == 0.0
    }

    /// At the very time of a test, that test has not begun. A component that a test takes out of
    /// service counts as under repair.
    pub fn at(&self, time: f64, is_settled: bool) -> States {
        if !is_settled && time * (1.0 - 4.0 * f64::EPSILON) <= self.first {
            return self.run([1.0, 0.0, 0.0], time);
        }
        let since = match (time - self.first).rem_euclid(self.period) {
            // Decimal times and periods are rounded, and three times 0.1 is still a test's time.
            since if since <= 4.0 * f64::EPSILON * time => self.period,
            since => since,
        };
        if self.repair.is_infinite() {
            return self.run([1.0, 0.0, 0.0], since);
        }
        let periods = if is_settled {
            SETTLING
        } else {
            ((time - self.first - since) / self.period).round() as u64
        };
        let states = self.after_periods(self.run([1.0, 0.0, 0.0], self.first), periods);
        let [working, hidden, in_repair] = self.cycle(states, since);
        if self.works_in_test || since > self.duration {
            return [working, hidden, in_repair];
        }
        let restarted = self.run([0.0, 0.0, states[2]], since)[0];
        [restarted, hidden, in_repair + (working - restarted)]
    }

    /// By squaring the matrix of one period.
    fn after_periods(&self, mut states: States, mut periods: u64) -> States {
        let through = |from: States, rows: &[States; 3]| {
            let to: States =
                std::array::from_fn(|to| (0..3).map(|each| from[each] * rows[each][to]).sum());
            let total: f64 = to.iter().sum();
            to.map(|each| each / total)
        };
        let mut rows = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]]
            .map(|from| self.cycle(from, self.period));
        while periods > 0 {
            if periods % 2 == 1 {
                states = through(states, &rows);
            }
            (rows, periods) = (rows.map(|row| through(row, &rows)), periods / 2);
        }
        states
    }

    /// From the start of a test. What is under repair is not tested.
    fn cycle(&self, [working, hidden, in_repair]: States, time: f64) -> States {
        let in_test = time.min(self.duration);
        let [lasts, fails] = decay(self.rate_in_test, in_test);
        let failed = hidden + working * (self.breaks + (1.0 - self.breaks) * fails);
        let mut states = self.run([0.0, 0.0, in_repair], in_test);
        states[0] += working * (1.0 - self.breaks) * lasts;
        states[1] += failed * (1.0 - self.finds);
        states[2] += failed * self.finds;
        self.run(states, time - in_test)
    }

    /// With no test on the way.
    fn run(&self, [working, hidden, in_repair]: States, time: f64) -> States {
        let [lasts, fails] = decay(self.rate, time);
        if in_repair == 0.0 {
            return [working * lasts, hidden + working * fails, 0.0];
        }
        let [waits, repaired] = decay(self.repair, time);
        // Repaired and not failed again: the convolution, in a form that holds for equal rates too.
        let gap = (self.repair - self.rate).abs();
        let overlap = if gap > 0.0 {
            decay(gap, time)[1] / gap
        } else {
            time
        };
        let restored = (1.0 - self.botches) * self.repair * overlap * lasts.max(waits);
        [
            working * lasts + in_repair * restored,
            hidden + working * fails + in_repair * (repaired - restored).max(0.0),
            in_repair * waits,
        ]
    }
}

/// The values that a law takes before the time.
pub type Arguments = SmallVec<[f64; 4]>;

impl Number {
    /// The built-in law that it is as a whole, with the arguments before the time. Only then is
    /// the process known, and not just its unavailability.
    pub fn ageing(&self) -> Option<(Ageing, &[Number])> {
        let Self::Call(Function::Law(ageing), arguments) = self else {
            return None;
        };
        let (time, others) = arguments.split_last()?;
        (*time == Self::Time && !others.iter().any(Self::reads_time)).then_some((*ageing, others))
    }

    /// The same, with the values of the arguments.
    pub fn ageing_at(&self, values: &Values) -> Option<(Ageing, Arguments)> {
        let (ageing, arguments) = self.ageing()?;
        let arguments = arguments.iter().map(|each| each.value(values));
        Some((ageing, arguments.collect()))
    }

    /// As a probability: its complement and itself, each with all the digits that its form allows.
    pub fn chances(&self, values: &Values, time: f64) -> [f64; 2] {
        let value = |number: &Number| number.value_at(values, time);
        let failed = match self {
            Self::Call(Function::Law(ageing), arguments) => {
                return ageing
                    .states(&SmallVec::<[f64; 11]>::from_iter(
                        arguments.iter().map(value),
                    ))
                    .map(clipped);
            }
            _ => clipped(value(self)),
        };
        let working = match self {
            Self::Binary(one, Operator::Subtract, rest)
                if failed > 0.5 && **one == Self::Constant(1.0) =>
            {
                value(rest)
            }
            Self::Binary(part, Operator::Divide, whole)
                if let Self::Binary(same, Operator::Add, rest) = &**whole
                    && same == part
                    && failed > 0.5 =>
            {
                value(rest) / value(whole)
            }
            _ => 1.0 - failed,
        };
        [clipped(working), failed]
    }

    /// `1 - exp(-rate * time)`
    pub fn of_constant_rate(rate: Number) -> Self {
        Self::Constant(1.0)
            - Self::call(Function::EXP, vec![Self::Constant(0.0) - rate * Self::Time])
    }

    /// The inverse of [`Self::of_constant_rate`].
    pub fn constant_rate(&self) -> Option<&Number> {
        self.terms()
            .find(|&rate| !rate.reads_time() && *self == Self::of_constant_rate(rate.clone()))
    }

    /// Its long run: the time is infinite, but for the place in a cycle of tests.
    pub fn settled(&self) -> Self {
        match self {
            _ if let Some((Ageing::Tested, arguments)) = self.ageing() => {
                Ageing::Settled.over_time(arguments.to_vec())
            }
            Self::Time => Self::Constant(f64::INFINITY),
            Self::Binary(left, operator, right) => Self::Binary(
                Box::new(left.settled()),
                *operator,
                Box::new(right.settled()),
            ),
            Self::Call(function, arguments) => {
                Self::Call(*function, arguments.iter().map(Self::settled).collect())
            }
            Self::Constant(_) | Self::Param(_) => self.clone(),
        }
    }
}
