//! Codes 04xx: encodings, sheets, Galileo, JSON and Open-PSA.

/// An Open-PSA file whose one gate reads the event `a`, which `$data` defines.
macro_rules! open_psa {
    ($data:literal) => {
        concat!(
            "<opsa-mef>\n",
            "  <define-fault-tree name=\"plant\">\n",
            "    <define-gate name=\"top\"><event name=\"a\"/></define-gate>\n",
            "  </define-fault-tree>\n",
            $data,
            "</opsa-mef>\n"
        )
    };
}

/// A flowgraph whose one table is in `$file`.
macro_rules! lamp_from {
    ($file:literal) => {
        concat!(
            "random power: bool = uniform;\n",
            "node lamp: { on, off };\n",
            "table lamp from \"",
            $file,
            "\";\n",
            "query dark { top: lamp(0) = off; start: 0; }\n"
        )
    };
}

codes! {
    NOT_TEXT = "E0401", "the file is not text",
    "The file is binary, or its bytes are not in the encoding that it declares. dfmc reads UTF-8, \
     UTF-16 and Windows-1252, and the encoding that an XML file names. Save the file as plain \
     text in UTF-8.",
    "check model.dfm", ["model.dfm" => "{\\rtf1 event a prob 0.1;}\n"];

    GUESSED_ENCODING = "W0402", "the encoding is a guess",
    "The file is neither UTF-8 nor UTF-16, so it is read as Windows-1252, the usual code page in \
     western Europe and the Americas. From any other code page, letters outside ASCII come out \
     wrong. Save the file in UTF-8. An XML file that declares an unknown encoding is \
     judged by its bytes too.",
    "check tree.xml", ["tree.xml" => concat!(
        "<?xml version=\"1.0\" encoding=\"ANSI\"?>\n",
        open_psa!("  <define-basic-event name=\"a\"><label>Kühler</label><float value=\"0.1\"/></define-basic-event>\n"))];

    UNSUPPORTED = "E0403", "the construct is not supported",
    "The file uses something that its format allows and dfmc does not analyse, such as an \
     inspection module or outside code. Leaving it out would change the result, so the file is refused. Remove it, or \
     model it with what dfmc has.",
    "check tree.dft", ["tree.dft" => "toplevel \"A\";\n\"A\" lambda=0.1 cov=0.9;\n"];

    TOO_LARGE = "E0404", "an imported file passes a limit",
    "XML nesting, elements, entities and includes, Galileo values and workbooks have limits, far \
     above real use, so that a damaged or hostile file cannot take all the memory. Check what \
     wrote the file.",
    "check tree.xml", ["tree.xml" => "<!DOCTYPE opsa-mef [
  <!ENTITY a \"0123456789012345678901234567890123456789\">
  <!ENTITY b \"&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;&a;\">
  <!ENTITY c \"&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;&b;\">
  <!ENTITY d \"&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;&c;\">
  <!ENTITY e \"&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;&d;\">
  <!ENTITY f \"&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;&e;\">
]>
<opsa-mef name=\"&f;\"/>
"];

    ASSUMED_VALUE = "W0405", "a missing value takes its format's default",
    "A warm spare with no `dorm` is hot, and a house event with no value is false. Either changes \
     the result, so state the value.",
    "check tree.dft", ["tree.dft" =>
    "toplevel \"S\";\n\"S\" wsp \"A\" \"B\";\n\"A\" lambda=1;\n\"B\" lambda=1;\n"];

    AMBIGUOUS_INPUT = "W0406", "tools read this input in different ways",
    "An input that a voting or parity gate lists twice counts twice. A dependency or restriction \
     that is listed as an input is left out. Remove the input, so that every tool agrees. Galileo's \
     Weibull and log-normal keys are read as in Storm, and the bins of an Open-PSA histogram as in \
     SCRAM: check that the file means them so. A failure that Storm's JSON calls transient is read \
     as lasting.",
    "check tree.dft", ["tree.dft" =>
    "toplevel \"V\";\n\"V\" 2of3 \"A\" \"B\" \"A\";\n\"A\" lambda=1;\n\"B\" lambda=1;\n"];

    GALILEO_SYNTAX = "E0410", "a Galileo statement is malformed",
    "A statement is `toplevel \"T\";`, `param x;`, a gate such as `\"G\" and \"A\" \"B\";`, or an \
     event such as `\"A\" lambda=0.1 dorm=0.5;`.",
    "check tree.dft", ["tree.dft" =>
    "toplevel \"G\";\n\"G\" and \"A\" \"B\"\n\"A\" lambda=1;\n\"B\" lambda=1;\n"];

    GALILEO_STRUCTURE = "E0411", "the statements of a Galileo file do not fit together",
    "A file has one `toplevel`, defines each name once, and gives a `2of3` gate three inputs. A \
     dependency or restriction cannot be the top element, a trigger or a dependent.",
    "check tree.dft", ["tree.dft" =>
    "toplevel \"V\";\n\"V\" 2of3 \"A\" \"B\";\n\"A\" lambda=1;\n\"B\" lambda=1;\n"];

    DORMANCY_CONFLICT = "E0412", "spare gates disagree on an event's dormancy",
    "An event with no `dorm` is cold under `csp`, and hot under `hsp` or `wsp`. Under both it has \
     no default. Give it a `dorm`.",
    "check tree.dft", ["tree.dft" => "toplevel \"T\";
\"T\" and \"X\" \"Y\";
\"X\" csp \"A\" \"S\";
\"Y\" hsp \"B\" \"S\";
\"A\" lambda=1;
\"B\" lambda=1;
\"S\" lambda=1;
"];

    DORMANCY_OVERRIDES = "W0413", "a stated dormancy contradicts its spare gate",
    "`csp` implies a dormancy of 0 and `hsp` one of 1, but this spare states another, which is \
     the one used. Make the gate a `wsp`, or remove the `dorm`.",
    "check tree.dft", ["tree.dft" =>
    "toplevel \"S\";\n\"S\" csp \"A\" \"B\";\n\"A\" lambda=1;\n\"B\" lambda=1 dorm=0.5;\n"];

    JSON_SYNTAX = "E0435", "the file is not well-formed JSON",
    "Keys and texts stand in double quotes, commas stand between items and not after the last, and \
     there are no comments.",
    "check tree.json", ["tree.json" => "{\"toplevel\": \"0\", \"nodes\": [],}\n"];

    JSON_STRUCTURE = "E0436", "the JSON is not a tree in Storm's form",
    "The form is `{toplevel, parameters, nodes: [{data: {id, name, type, children}}]}`. `toplevel` \
     and `children` hold ids, and each id belongs to one node.",
    "check tree.json", ["tree.json" => "{\"toplevel\": \"0\", \"nodes\": []}\n"];

    UNKNOWN_KEY = "W0434", "a key or an attribute is ignored",
    "It has no meaning in the format, and may be a slip for one that would change the result.",
    "check tree.xml", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\" rol=\"private\"><float value=\"0.1\"/></define-basic-event>\n")];

    XML_SYNTAX = "E0420", "the file is not well-formed XML",
    "Every tag must be closed in order, and every attribute quoted. Open-PSA has text only inside \
     `<label>`.",
    "check tree.xml", ["tree.xml" =>
    open_psa!("  <define-basic-event name=\"a\"><float value=\"0.1\"></define-basic-event>\n")];

    OPEN_PSA_STRUCTURE = "E0421", "the XML is not valid Open-PSA",
    "An element is unknown or out of place, lacks an attribute, has a malformed value, or holds \
     the wrong number of elements.",
    "check tree.xml", ["tree.xml" =>
    open_psa!("  <define-basic-event name=\"a\"><float value=\"0,1\"/></define-basic-event>\n")];

    BAD_INCLUDE = "E0422", "an included file cannot be read",
    "The file is missing or unreadable, or it includes itself. Its path is relative to the file \
     that names it.",
    "check tree.xml", ["tree.xml" => open_psa!("  <include file=\"data.xml\"/>\n")];

    NO_PROBABILITY = "E0423", "the basic events are missing",
    "The tree reads a name that nothing defines, and the model defines no basic event at all. \
     Bring in the file that has them. For sets alone, refer to each as a `<basic-event>`.",
    "check tree.xml", ["tree.xml" => open_psa!("")];

    NEEDS_ONE_TIME = "E0424", "an expression needs a single mission time",
    "The target of an export has no form for a law of this Open-PSA model, so the event gets its \
     probability at one time. Give a single time, and ask for no figure that needs others, such as \
     `mttf` or `average`.",
    "export tree.xml --to galileo", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\">
    <mul><float value=\"1e-5\"/><system-mission-time/></mul>
  </define-basic-event>\n")];

    FIXED_AT_MISSION_TIME = "W0425", "probabilities are fixed at the mission time",
    "The target of an export has no form for a law of this Open-PSA model, so the event gets the \
     probability that it has at the mission time. The export does not hold for any other time.",
    "export tree.xml --to galileo --time 100", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\">
    <mul><float value=\"1e-5\"/><system-mission-time/></mul>
  </define-basic-event>\n")];

    MEAN_USED = "W0426", "an uncertain value is replaced by its mean",
    "The target of an export has no distributions, so each uncertain parameter is written as its \
     mean. `--to dfm` and `--to open-psa` keep them.",
    "export tree.xml --to prism", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\">
    <uniform-deviate><float value=\"0.1\"/><float value=\"0.3\"/></uniform-deviate>
  </define-basic-event>\n")];

    RATE_SHARED = "W0427", "common cause factors are applied to a rate",
    "Open-PSA gives each combination of members a share of their probability. Where the order of \
     their failures matters, or in an export that needs rates and has no single mission time, dfmc \
     gives it that share of their rate. The two agree while the rate times the time is small.",
    "export tree.xml --to prism", ["tree.xml" => "<opsa-mef>
  <define-fault-tree name=\"plant\">
    <define-gate name=\"top\"><and><event name=\"a\"/><event name=\"b\"/></and></define-gate>
  </define-fault-tree>
  <define-CCF-group name=\"pumps\" model=\"beta-factor\">
    <members><basic-event name=\"a\"/><basic-event name=\"b\"/></members>
    <distribution>
      <exponential><float value=\"1e-4\"/><system-mission-time/></exponential>
    </distribution>
    <factor><float value=\"0.1\"/></factor>
  </define-CCF-group>
</opsa-mef>
"];

    UNIT_NOT_CONVERTED = "W0428", "a unit is not converted",
    "Open-PSA's units are labels, and values are used as they stand. Give every rate and time, \
     `--time` included, in one unit of time.",
    "check tree.xml", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\">
    <exponential><parameter name=\"lambda\"/><system-mission-time/></exponential>
  </define-basic-event>
  <define-parameter name=\"lambda\" unit=\"fit\"><float value=\"20\"/></define-parameter>\n")];

    UNKNOWN_UNIT = "W0430", "a unit is unknown",
    "Open-PSA's units are bool, int, float, hours, hours-1, years, years-1, fit and demands, in \
     lower case. The value is used as it stands.",
    "check tree.xml", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\">
    <exponential><float value=\"1e-3\"/><system-mission-time unit=\"days\"/></exponential>
  </define-basic-event>\n")];

    UNIT_CONFLICT = "W0431", "a unit contradicts another, or its use",
    "A reference states another unit than its parameter has, values with different units of time \
     meet, or a rate stands where a time or a probability belongs. Values are used as they stand, \
     so the result is probably wrong.",
    "check tree.xml", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\"><parameter name=\"lambda\"/></define-basic-event>
  <define-parameter name=\"lambda\" unit=\"hours-1\"><float value=\"1e-3\"/></define-parameter>\n")];

    INEXACT_FACTORS = "W0432", "common cause factors are missing or rounded",
    "Factors for the highest levels that an Open-PSA group leaves out are 0. Phi factors whose sum \
     misses 1 by no more than rounding to two decimals would are used as they stand.",
    "check tree.xml", ["tree.xml" => open_psa!("  <define-CCF-group name=\"pumps\" model=\"alpha-factor\">
    <members><basic-event name=\"a\"/><basic-event name=\"b\"/></members>
    <distribution><float value=\"0.1\"/></distribution>
    <factor><float value=\"1\"/></factor>
  </define-CCF-group>\n")];

    UNDEFINED_EVENTS = "W0433", "no basic event is defined",
    "Open-PSA lets a tree leave its basic events undefined. Its sets can be found, but no \
     probability. If the events are in another file, bring that in.",
    "check tree.xml", ["tree.xml" => "<opsa-mef>
  <define-fault-tree name=\"plant\">
    <define-gate name=\"top\"><basic-event name=\"a\"/></define-gate>
  </define-fault-tree>
</opsa-mef>
"];

    NO_EFFECT = "W0437", "a part of an Open-PSA model has no effect",
    "No figure follows it: an event tree that no initiating event leads to, an initiating event \
     without a tree, a test that can never hold, a consequence, or an alignment under the queries \
     of a .dfm file. The message says which.",
    "check tree.xml", ["tree.xml" => open_psa!("  <define-basic-event name=\"a\"><float value=\"0.1\"/></define-basic-event>
  <define-initiating-event name=\"fire\"/>\n")];

    UNREADABLE_SHEET = "E0440", "the sheet cannot be read",
    "A table is read from a CSV file or an .xlsx workbook. Of several sheets, dfmc takes the one \
     whose output is the table's node; where that leaves a doubt, name it, as in \
     `table V from \"plant.xlsx\" sheet \"Valve\";`.",
    "check model.dfm", ["model.dfm" => lamp_from!("lamp.xlsx"), "lamp.xlsx" => "Node,lamp,power\n"];

    SHEET_HEADING = "E0441", "a sheet's heading is missing or malformed",
    "A sheet has a row that begins `Node` and names the output and then each input, and under it \
     a row that begins `Time lag` and gives each input's lag, 0 for none.",
    "check model.dfm", ["model.dfm" => lamp_from!("lamp.csv"), "lamp.csv" => "Node,lamp,power\n,on,true\n,off,false\n"];

    SHEET_CELL = "E0442", "a cell of a sheet is empty or out of place",
    "An empty cell could mean any state or the state above it, so dfmc does not guess. Write a \
     state, several as `a | b`, or `_` for any. A merged cell fills only its first row. A column \
     of remarks must be headed `Notes`. A formula needs a stored result, which a workbook that \
     a script wrote has only once a spreadsheet program has saved it.",
    "check model.dfm", ["model.dfm" => lamp_from!("lamp.csv"),
    "lamp.csv" => "Node,lamp,power\nTime lag,,0\n,on,true\n,off,\n"];

    SHEET_ROW_IGNORED = "W0443", "a row of a sheet is ignored",
    "The row has text beside the table and nothing in the table's own columns, or it stands above \
     the heading or inside a quoted cell. If it is meant as a row of the table, put each state \
     in its column, below the heading.",
    "check model.dfm", ["model.dfm" => lamp_from!("lamp.csv"),
    "lamp.csv" => "Node,lamp,power\nTime lag,,0\n,on,true\n,off,false\noff;false\n"];

    STRAY_QUOTE = "E0444", "a quote takes in rows of a sheet",
    "A cell that begins with a quote runs to the next quote, over line breaks too, so the rows \
     between two stray quotes would be lost. Put the whole cell in quotes, and double each quote \
     inside it.",
    "check model.dfm", ["model.dfm" => lamp_from!("lamp.csv"),
    "lamp.csv" => "Node,lamp,power,Notes\nTime lag,,0\n,on,true,\"as built\n,off,false,6\" cable\n"];
}
