
% Equations. A condition is 0 or 1, and a named state is its place in its type.

equation(Node, Term, State, T, Start) -->
    { state_value(Node, State, Value) },
    any_of(value(Term, Value, T, Start), true).

state_value(Node, State, Value) :-
    states(Node, States),
    (   msort(States, [false, true])
    ->  nth0(Value, [false, true], State)
    ;   maplist(integer, States)
    ->  member(State, States),
        Value = State
    ;   nth0(Value, States, State)
    ).

value(Integer, Value, _, _) --> { integer(Integer), Value = Integer }.
value(node(Node, Lag), Value, T, Start) -->
    { U is T - Lag, state_value(Node, State, Value) },
    literal(Node, State, U, Start).
value(if([Condition, Then, Else]), Value, T, Start) -->
    { member(Holds-Branch, [1-Then, 0-Else]) },
    value(Condition, Holds, T, Start),
    value(Branch, Value, T, Start).
% One part that has the Decisive value gives it to the whole.
value(junction(Decisive, Parts), Decisive, T, Start) -->
    any_of(value(Part, Decisive, T, Start), member(Part, Parts)).
value(junction(Decisive, Parts), Value, T, Start) -->
    { Value is 1 - Decisive, same_length(Parts, Values), maplist(=(Value), Values) },
    values(Parts, Values, T, Start).
value(op(Operator, Parts), Value, T, Start) -->
    values(Parts, Values, T, Start),
    { once(result(Operator, Values, Result)), Value = Result }.

values([], [], _, _) --> [].
values([Part|Parts], [Value|Values], T, Start) -->
    value(Part, Value, T, Start),
    values(Parts, Values, T, Start).

result(not, [A], R) :- R is 1 - A.
result(abs, [A], R) :- R is abs(A).
result(in(Members), [A], R) :- memberchk(A, Members) -> R = 1 ; R = 0.
result(compare(Relation), [A, B], R) :- related(Relation, A, B) -> R = 1 ; R = 0.
result(sum, Values, R) :- sum_list(Values, R).
result(min, Values, R) :- min_list(Values, R).
result(max, Values, R) :- max_list(Values, R).
result(difference, [A, B], R) :- R is A - B.
result(product, [A, B], R) :- R is A * B.
result(quotient, [A, B], R) :- R is A div B.
result(remainder, [A, B], R) :- R is A mod B.
