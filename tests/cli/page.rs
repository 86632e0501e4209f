//! The HTML report as evidence: what it draws, prints and sums up.

use crate::support::{Scratch, analyze_source, example, is_close};

pub fn page_of(source: &str, args: &[&str]) -> String {
    let scratch = Scratch::new();
    scratch.write("m.dfm", source);
    let command = [&["analyze", "m.dfm", "--format", "html"], args].concat();
    scratch.dfmc(&command).success().stdout
}

/// Each stretch from a `start` to the next `end`.
fn between<'a>(text: &'a str, start: &str, end: &str) -> Vec<&'a str> {
    let stretches = text.split(start).skip(1);
    stretches
        .map(|rest| rest.split(end).next().unwrap())
        .collect()
}

fn section<'a>(page: &'a str, anchor: &str) -> &'a str {
    between(page, &format!("<section id=\"{anchor}\">"), "</section>")[0]
}

fn plain(markup: &str) -> String {
    let text = markup
        .split('<')
        .map(|piece| piece.rsplit('>').next().unwrap());
    let entities = [
        ("&#34;", "\""),
        ("&#39;", "'"),
        ("&#60;", "<"),
        ("&#62;", ">"),
        ("&#38;", "&"),
    ];
    (entities.iter()).fold(String::from_iter(text), |text, (entity, sign)| {
        text.replace(entity, sign)
    })
}

/// The name in each box of a fault tree, with the rest of its markup.
fn boxes(page: &str) -> Vec<(&str, &str)> {
    let items = between(page, "<g class=\"item\"", "</g>").into_iter();
    items
        .map(|item| {
            (
                between(item, "<title>", "<")[0].lines().next().unwrap(),
                item,
            )
        })
        .collect()
}

fn figure_of(page: &str, name: &str) -> f64 {
    let (_, item) = boxes(page)
        .into_iter()
        .find(|each| each.0 == name)
        .expect(name);
    plain(between(item, "class=\"figure\"", "<")[0])
        .parse()
        .unwrap()
}

/// An `or` of `count` gates of four events each.
pub fn large_tree(count: usize) -> String {
    format!(
        "for i in 1..{count} {{
            for j in 1..4 {{ event e[i][j] prob 0.1; }}
            gate g[i] = and(for j in 1..4: e[i][j]);
        }}
        gate system = or(for i in 1..{count}: g[i]);
        query q {{ top: system; find: probability; }}"
    )
}

#[test]
fn gates_show_their_probabilities_with_what_they_share() {
    let source = "
        event a prob 0.1; event b prob 0.2; event c prob 0.3;
        /// No water from the left
        gate left = or(a, b);
        gate right = or(a, c);
        gate both = and(left, right);
        query q { top: both; }";
    let page = page_of(source, &[]);
    for (name, expected) in [("a", 0.1), ("left", 0.28), ("right", 0.37), ("both", 0.154)] {
        assert_eq!(figure_of(&page, name), expected, "{name}");
    }
    assert!(section(&page, "query-1").contains(">No water from the left</text>"));
}

#[test]
fn a_spare_is_drawn_with_its_probability_while_it_waits() {
    let source = "
        event a rate 1; event b rate 1 dormancy 0; event c rate 2;
        gate pair = spare(a, b);
        gate system = or(pair, c);
        query q { top: system; time: 1; }";
    let (page, erlang) = (page_of(source, &[]), 1.0 - 2.0 / 1f64.exp());
    for name in ["b", "pair"] {
        assert!(is_close(figure_of(&page, name), erlang, 2e-3), "{name}");
    }
    assert!(page.contains(">SPARE<") && page.contains(">dormancy 0<"));
}

#[test]
fn a_large_tree_is_drawn_whole_on_sheets_that_transfers_join() {
    let page = page_of(&large_tree(60), &[]);
    let mut names = Vec::from_iter(boxes(&page).into_iter().map(|each| each.0));
    names.sort_unstable();
    names.dedup();
    assert_eq!(names.len(), 1 + 60 * 5);
    let transfers = between(section(&page, "query-1"), "<a href=\"#", "\"");
    assert!(transfers.len() > 20);
    for anchor in transfers {
        assert_eq!(
            page.matches(&format!("id=\"{anchor}\"")).count(),
            1,
            "{anchor}"
        );
    }
}

#[test]
fn common_cause_groups_are_drawn_and_listed() {
    let tree = "event a prob 0.1; event b prob 0.1; ccf pumps { a, b } beta 0.2;
        gate both = and(a, b); query q { top: both; }";
    for source in [tree, &example("alpha_factors")] {
        let page = page_of(source, &[]);
        assert!(section(&page, "query-1").contains("<title>ccf pumps"));
        assert!(section(&page, "inputs").contains("<td>pumps</td>"));
    }
}

#[test]
fn the_printed_model_gives_the_same_figures() {
    for name in [
        "hcas",
        "tank",
        "eccs2_ccf",
        "load_sharing",
        "feed",
        "shutdown",
    ] {
        let (source, args) = (example(name), ["--find", "probability"]);
        let page = page_of(&source, &args);
        let printed = plain(between(&page, "<pre class=\"listing\">", "</pre>")[0]);
        let exact = |source| {
            analyze_source(source, &args)["probability"]["exact"]
                .as_f64()
                .unwrap()
        };
        assert!(is_close(exact(&printed), exact(&source), 1e-12), "{name}");
    }
}

#[test]
fn the_summary_says_what_the_figure_is_and_what_causes_it() {
    let page = page_of(&example("alpha_factors"), &[]);
    let exact = analyze_source(&example("alpha_factors"), &[])["probability"]["exact"].take();
    let summary = section(&page, "summary");
    let headline: f64 = between(summary, "class=\"headline\">", "<")[0]
        .parse()
        .unwrap();
    assert!(is_close(headline, exact.as_f64().unwrap(), 5e-3));
    assert!(summary.contains("Exact") && summary.contains("G2 = failed by\u{a0}-2"));
}

#[test]
fn a_race_shows_both_ends_of_a_sequence() {
    let source = "
        event t rate 1; event a rate 1; event b rate 1; event s rate 1 dormancy 0; event c rate 1;
        fdep t -> a, b;
        gate first = spare(a, s);
        gate second = spare(b, s);
        gate system = and(first, c);
        query q { top: system; time: 1; find: probability, cut_sequences; }";
    let range = analyze_source(source, &[])["cut_sequences"][0]["probability_range"].take();
    let [least, most] = ["min", "max"].map(|end| range[end].as_f64().unwrap());
    let page = page_of(source, &[]);
    for anchor in ["summary", "query-1"] {
        let shown = format!(
            "{} to {most:.3e}",
            if least == 0.0 {
                "0".to_owned()
            } else {
                format!("{least:.3e}")
            }
        );
        assert!(section(&page, anchor).contains(&shown), "{anchor}: {shown}");
    }
}

/// The words of each event tree, in the order in which they are drawn.
fn event_trees(page: &str) -> Vec<Vec<String>> {
    let words = |picture| {
        between(picture, "<text ", "</text>")
            .into_iter()
            .map(plain)
            .collect()
    };
    between(page, "<figure class=\"events\"", "</figure>")
        .into_iter()
        .map(words)
        .collect()
}

#[test]
fn an_event_tree_shows_every_sequence_through_its_transfers() {
    let source = "
        event a prob 0.1; event b prob 0.2; event c prob 0.5;
        event_tree leak(a, b) frequency 2 { ok, _ -> safe; failed, ok -> safe; else -> late; }
        event_tree late(c) { ok -> safe; failed -> damage; }
        query q { top: damage; }";
    let page = page_of(source, &[]);
    let [leak, late] = &event_trees(&page)[..] else {
        panic!("{page}");
    };
    assert!(
        leak.join("|")
            .ends_with("1|2|3|end state|safe|safe|→ late|frequency|1.8|0.16"),
        "{leak:?}"
    );
    assert!(
        late.join("|")
            .ends_with("3-1|3-2|end state|safe|damage|frequency|0.02|0.02"),
        "{late:?}"
    );
    assert!(section(&page, "summary").contains("Frequency of the end state"));
}

#[test]
fn a_link_is_drawn_from_both_sides() {
    let source = "
        event bus prob 0.1; event pump prob 0.5;
        failure sensor = 0.2 per step;
        node trips = sensor = ok and not bus;
        event no_trip when not trips(0);
        gate loss = and(no_trip, pump);
        query q { top: loss; start: -1; }";
    let page = page_of(source, &[]);
    for (name, expected) in [("no_trip", 0.28), ("loss", 0.14), ("bus", 0.1)] {
        assert_eq!(figure_of(&page, name), expected, "{name}");
    }
    let graph = plain(between(&page, "<figure class=\"graph\"", "</figure>")[0]);
    assert!(graph.contains("busfrom the fault tree") && graph.contains("no_tripto the fault tree"));
}

#[test]
fn the_inputs_have_the_laws_the_houses_and_the_distributions() {
    for (name, cells) in [
        (
            "shutdown",
            &[
                "rate 5e-6, tested 8760, first 4380",
                "rate 1e-6, repair 0.125",
            ][..],
        ),
        ("repair", &["shape 2.5, scale 1000"]),
        ("uncertain", &["lognormal(0.001, 3)"]),
        (
            "feed",
            &["maintenance</td><td>false", "loss_of_feed</td><td>0.1"],
        ),
    ] {
        let page = page_of(&example(name), &["--find", "probability"]);
        for cell in cells {
            assert!(
                section(&page, "inputs").contains(&format!("<td>{cell}</td>")),
                "{cell}"
            );
        }
    }
}

#[test]
fn the_curve_of_a_tested_event_drops_at_each_test() {
    let source =
        "event e rate 1e-4 tested 310; query q { top: e; time: 1000; find: probability, average; }";
    let page = page_of(source, &[]);
    let points = between(&page, "<path class=\"line\" d=\"M", "\"")[0].split('L');
    let points = Vec::from_iter(points.map(|point| point.split_once(' ').unwrap()));
    let drops = points
        .windows(2)
        .filter(|pair| pair[0].0 == pair[1].0 && pair[1].1 == points[0].1);
    assert_eq!(drops.count(), 3);
    assert!(section(&page, "summary").contains("PFDavg"));
}

#[test]
fn uncertainty_has_a_histogram_and_a_place_in_the_summary() {
    let source =
        "param q ~ uniform(0.1, 0.3); event e prob q; query u { top: e; find: uncertainty; }";
    let page = page_of(source, &[]);
    assert!(section(&page, "summary").contains(">0.11 to 0.29<"));
    let heights = between(&page, "<rect class=\"bin\"", "/>").into_iter();
    let heights =
        Vec::from_iter(heights.map(|bin| between(bin, "height=\"", "\"")[0].parse().unwrap()));
    assert!(heights.len() > 10 && heights.iter().all(|&each| is_close(each, heights[0], 0.1)));
}

#[test]
fn a_tree_is_drawn_again_only_with_other_figures() {
    let source = "
        event a rate 1; event b rate 2; event c prob 0.5;
        gate inner = and(a, b);
        gate outer = or(inner, c);
        query whole { top: outer; time: 1; }
        query part { top: inner; time: 1; }
        query later { top: inner; time: 2; }";
    let page = page_of(source, &[]);
    let drawn = ["query-1", "query-2", "query-3"].map(|anchor| boxes(section(&page, anchor)).len());
    assert_eq!(drawn, [5, 0, 3]);
    assert!(section(&page, "query-2").contains("href=\"#query-1-sheet-1\""));
}

#[test]
fn a_static_tree_names_its_main_causes_unasked() {
    let source = "event a prob 0.5; event b prob 0.2; gate g = or(a, b); query q { top: g; }";
    let page = page_of(source, &["--find", "probability"]);
    let rows = between(section(&page, "summary"), "<tr>", "</tr>")
        .into_iter()
        .map(plain);
    assert_eq!(Vec::from_iter(rows), ["66.7%\na ", "16.7%\nb "]);
}
