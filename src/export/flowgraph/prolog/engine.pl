%
%   swipl -g main -t halt FILE            prints each query's probability
%   ?- top_event(Query, Implicant).       gives the implicants one at a time
%   ?- implicants(Query, Implicants).     lists them
%   ?- probability_of_top_event(Query, P).
%
% An implicant is a list of literals i(Node, State, Time) about initial states, draws and
% failures. Together the implicants cover the scenarios that keep the constraints and lead to
% the top event. They need not be prime.

:- encoding(utf8).
:- dynamic param/2, states/2, initial/2, each_step/2, failure/2, common_causes/2.
:- dynamic row//4, constraint/3, query/3.
:- discontiguous param/2, states/2, initial/2, each_step/2, failure/2, common_causes/2.
:- discontiguous row//4, constraint/3, query/3.
:- table proofs/5, param_value/2, chance/2.

main :-
    forall(query(Query, _, _),
           ( probability_of_top_event(Query, P),
             format("~w: ~15g~n", [Query, P]) )).

top_event(Query, Implicant) :-
    implicants(Query, Implicants),
    member(Implicant, Implicants).

implicants(Query, Implicants) :-
    query(Query, Start, Top),
    findall(Formula, constraint(Query, Start, Formula), Constraints),
    covering([Top|Constraints], Start, Implicants).

probability_of_top_event(Query, P) :-
    query(Query, Start, _),
    implicants(Query, Implicants),
    findall(Formula, constraint(Query, Start, Formula), Constraints),
    covering(Constraints, Start, Allowed),
    chance(Start-Implicants, Joint),
    chance(Start-Allowed, Whole),
    (   Whole > 0
    ->  P is Joint / Whole
    ;   throw(error(domain_error(constraints_with_a_positive_probability, Query), _))
    ).

% Implicants that cover a conjunction of formulas.
covering(Formulas, Start, Implicants) :-
    foldl(narrow(Start), Formulas, [[]], Implicants).

narrow(Start, Formula, Implicants0, Implicants) :-
    findall(L, ( member(L0, Implicants0), holds(Formula, Start, L0, L) ), Found),
    shortest(Found, Implicants).

% Proofs. The two hidden arguments of each rule are the literals before it and after it.

holds(in(Node, States, Time), Start) -->
    { T is Time },
    any_of(literal(Node, State, T, Start), member(State, States)).
holds(and([]), _) --> [].
holds(and([Part|Parts]), Start) --> holds(Part, Start), holds(and(Parts), Start).
holds(or(Parts), Start) --> any_of(holds(Part, Start), member(Part, Parts)).
holds(not(Formula), Start) --> { opposite(Formula, Opposite) }, holds(Opposite, Start).

opposite(in(Node, States, Time), in(Node, Others, Time)) :-
    states(Node, All),
    subtract(All, States, Others).
opposite(and(Parts), or(Opposites)) :- maplist(opposite, Parts, Opposites).
opposite(or(Parts), and(Opposites)) :- maplist(opposite, Parts, Opposites).
opposite(not(Formula), Formula).

% Proves Rule for some solution of Choice. Where the literals so far suffice, that is enough.
any_of(Rule, Choice, L0, L) :-
    findall(L1, ( call(Choice), call(Rule, L0, L1) ), Found),
    (   memberchk(L0, Found)
    ->  L = L0
    ;   sort(Found, Distinct),
        member(L, Distinct)
    ).

literal(Node, State, T, Start) -->
    { states(Node, States), member(State, States) },
    { proofs(Node, State, T, Start, Proofs), member(Proof, Proofs) },
    foldl(assume, Proof).

proofs(Node, State, T, Start, Proofs) :-
    findall(Proof, proof(Node, State, T, Start, [], Proof), Found),
    shortest(Found, Proofs).

proof(Node, State, T, Start) -->
    (   { draw(Node, T, Start, Weights) }
    ->  { memberchk(p(State, _), Weights) },
        assume(i(Node, State, T))
    ;   { failure(Node, _) }
    ->  failure_state(Node, State, T, Start)
    ;   row(Node, State, T, Start)
    ).

draw(Node, T, Start, Weights) :- T =< Start, initial(Node, Weights).
draw(Node, T, Start, Weights) :- T > Start, each_step(Node, Weights).

% In a common cause group, a literal about a member speaks of its own failure alone.
failure_state(Node, State, T, Start) -->
    { common_causes(Node, Causes) -> true ; Causes = [] },
    (   { T =< Start }
    ->  { State == ok }
    ;   { State == ok }
    ->  foldl(assume_ok(T), [Node|Causes])
    ;   assume(i(Node, State, T))
    ;   { member(Cause, Causes) },
        assume(i(Cause, failed, T))
    ).

assume_ok(T, Node) --> assume(i(Node, ok, T)).

% Adds a literal if it is consistent with the others, and keeps only the stronger of two.
assume(Literal, L0, L) :-
    Literal = i(Node, _, _),
    Other = i(Node, _, _),
    (   \+ ( member(Other, L0), implies(Other, Literal) )
    ->  \+ ( member(Other, L0), conflict(Other, Literal) ),
        exclude(implies(Literal), L0, L1),
        ord_add_element(L1, Literal, L)
    ;   L = L0
    ).

implies(i(Node, State, T), i(Node, State, U)) :-
    (   T =:= U
    ->  true
    ;   failure(Node, _),
        ( State == ok -> T > U ; T < U )
    ).

conflict(i(Node, State, T), i(Node, Other, U)) :-
    State \== Other,
    (   \+ failure(Node, _)
    ->  T =:= U
    ;   State == ok
    ->  T >= U
    ;   Other == ok
    ->  U >= T
    ;   true
    ).

% Drops each implicant that holds all the literals of another.
shortest(Implicants, Kept) :-
    map_list_to_pairs(length, Implicants, Pairs),
    sort(Pairs, Sorted),
    pairs_values(Sorted, ByLength),
    foldl(keep_if_new, ByLength, [], Reversed),
    reverse(Reversed, Kept).

keep_if_new(Implicant, Kept, Kept) :-
    member(Shorter, Kept),
    ord_subset(Shorter, Implicant),
    !.
keep_if_new(Implicant, Kept, [Implicant|Kept]).

% The exact probability of a union of implicants, by cases on one draw or failure at a time.
chance(Start-Implicants, P) :-
    (   Implicants == []
    ->  P = 0.0
    ;   memberchk([], Implicants)
    ->  P = 1.0
    ;   Implicants = [[i(Node, _, T)|_]|_],
        findall(Known-Weight, case(Node, T, Start, Known, Weight), Cases),
        foldl(add_case(Start, Implicants), Cases, 0.0, P)
    ).

add_case(Start, Implicants, Known-Weight, P0, P) :-
    convlist(given(Known), Implicants, Remaining),
    sort(Remaining, Rest),
    chance(Start-Rest, Q),
    P is P0 + Weight * Q.

given(Known, Implicant, Rest) :-
    \+ ( member(Fact, Known), member(Literal, Implicant), conflict(Fact, Literal) ),
    exclude(follows_from(Known), Implicant, Rest).

follows_from(Known, Literal) :- member(Fact, Known), implies(Fact, Literal).

% One outcome of a draw, or one whole history of a failure, with its probability.
case(Node, T, Start, [i(Node, State, T)], P) :-
    draw(Node, T, Start, Weights),
    member(p(State, Weight), Weights),
    probability(Node, Weight, P).
case(Node, _, Start, Known, P) :-
    failure(Node, Modes),
    aggregate_all(sum(Q), ( member(p(_, Weight), Modes), probability(Node, Weight, Q) ), Fails),
    between(Start, 0, LastOk),
    Survives is max(0.0, 1 - Fails) ** (LastOk - Start),
    (   LastOk =:= 0
    ->  Known = [i(Node, ok, 0)],
        P = Survives
    ;   member(p(Mode, Weight), Modes),
        probability(Node, Weight, Q),
        T is LastOk + 1,
        Known = [i(Node, ok, LastOk), i(Node, Mode, T)],
        P is Survives * Q
    ).

probability(Node, Weight, P) :-
    (   Weight == any
    ->  throw(error(existence_error(probability, Node), _))
    ;   value(Weight, Value),
        P is min(1.0, max(0.0, Value))
    ).

value(Expression, Value) :-
    (   number(Expression)
    ->  Value = Expression
    ;   Expression = param(Name)
    ->  param_value(Name, Value)
    ;   Expression = choose(compare(Relation, Left, Right), Then, Else)
    ->  maplist(value, [Left, Right], [A, B]),
        (   related(Relation, A, B) -> value(Then, Value) ; value(Else, Value) )
    ;   Expression =.. [Operator|Operands],
        maplist(value, Operands, Values),
        Evaluable =.. [Operator|Values],
        Value is Evaluable
    ).

related(Relation, A, B) :-
    memberchk(Relation-Test, ['='-(=:=), '!='-(=\=), '<'-(<), '<='-(=<), '>'-(>), '>='-(>=)]),
    call(Test, A, B).

param_value(Name, Value) :- param(Name, Expression), value(Expression, Value).
