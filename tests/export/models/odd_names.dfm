// Names that are reserved or illegal in every target, and comments that try to leave theirs.

/// */ endmodule; "quoted" \
param rate = 0.25;
param "ra te" = rate * 0.5;
param ra_te = (1 - "ra te") ^ 0.5;

type "esac" = { TRUE, "a-b", a_b, -1, "it's \"so\"\\" };

/// -- %  // <b>&amp; "]; } \
random F: "esac" = { TRUE: 0.1, "a-b": 0.2, a_b: 0.3, -1: 0.15, "it's \"so\"\\": 0.25 };
random f: bool = { true: ra_te, false: 1 - ra_te };
random "n_F": { only } = { only: 1 };
failure "P1-fail" = rate per step;
failure P1_fail = "ra te" per step;
failure "насос" = { "течь": 0.1, "-- ; \\": 0.2 } per step;
node "lag1_F": "esac" init "a-b";

table "lag1_F"(F lag 1, "n_F" lag 1, f) {
    _, only, true -> F lag 1;
    else          -> a_b;
}

component "sub\"graph\\"(input: bool) {
    node init: bool;
    table init(input) { _ -> input; }
}
instance "} node" = "sub\"graph\\"(f);

constraint "*/ \"": not ("P1-fail"(t) = failed and F(t) = -1);

query "top\"; \\" {
    top: "lag1_F"(0) in { "a-b", "it's \"so\"\\" } and P1_fail(0) = ok
        or "насос"(-1) = "-- ; \\" and "} node".init(0) = false and "P1-fail"(0) = failed;
    start: -2;
}

query "top_  " { top: "lag1_F"(-1) = TRUE; start: -1; }
