//! Codes 00xx: text that does not follow the grammar.

codes! {
    UNEXPECTED = "E0001", "the text does not follow the grammar",
    "The message says what could stand in this place. A missing `;` is the most common cause: \
     one ends every row, every field of a query, and every declaration that has no body in braces.",
    "check model.dfm", ["model.dfm" => "param p = 0.01\nparam q = 2 * p;\n"];

    UNKNOWN_CHARACTER = "E0002", "a character with no meaning",
    "Outside comments and quotes, only names, numbers and the language's own marks may stand. \
     Formulas use `=`, `!=`, `not`, `and`, `or` and `implies`. Put an unusual name in double quotes.",
    "check model.dfm",
    ["model.dfm" => "failure F = 0.01 per step;\nquery q { top: F(0) == failed; start: -1; }\n"];

    UNCLOSED = "E0003", "a comment or a quoted name is never closed",
    "A comment that opens with `/*` ends with `*/`. A quoted name ends on the line where it begins.",
    "check model.dfm", ["model.dfm" => "failure \"P1-fail = 0.01 per step;\n"];

    DECIMAL_COMMA = "E0004", "a number has a decimal comma",
    "Numbers take a decimal point, and no separator between thousands. A comma parts the items of a list.",
    "check model.dfm", ["model.dfm" => "failure F = 0,01 per step;\n"];

    BAD_NUMBER = "E0005", "a number that cannot stand here",
    "A state is a name or an integer, so any other number needs quotes to serve as one. \
     Every other number must fit in double precision.",
    "check model.dfm", ["model.dfm" => "type Opening = { 0, 0.5, 1 };\n"];

    TOO_DEEP = "E0006", "an expression is too deep or too long",
    "Brackets, signs and `not` nest up to 256 deep, and one expression holds up to 250,000 \
     operators. Move parts of it into parameters or nodes of their own.",
    "check model.dfm", ["model.dfm" => concat!(
        "param p =\n",
        "    ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((\n",
        "    ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((\n",
        "    ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((\n",
        "    ((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((((\n",
    )];
}
