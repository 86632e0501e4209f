//! The rule of docs/internals/architecture.md that the compiler does not check.

use std::fs;
use std::path::Path;

use petgraph::Graph;
use petgraph::algo::tarjan_scc;

/// Each file and folder in `folder`, by the name of its module.
fn modules(folder: &Path) -> Vec<String> {
    let paths = fs::read_dir(folder).unwrap().map(|it| it.unwrap().path());
    let code = paths.filter(|path| path.is_dir() || path.extension().unwrap() == "rs");
    let names = code.map(|path| path.file_stem().unwrap().to_str().unwrap().to_owned());
    Vec::from_iter(names.filter(|name| !["mod", "lib", "main", "tests"].contains(&name.as_str())))
}

/// The paths from the crate's root that a module and its parts name.
fn paths_in(source: &Path, module: &[&str]) -> Vec<String> {
    let own = source.join(module.join("/"));
    let file = if own.is_dir() {
        own.join("mod.rs")
    } else {
        own.with_extension("rs")
    };
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|&line| line != "mod tests {");
    let code = String::from_iter(lines.filter(|line| !line.trim().starts_with("//")));
    let mut paths = Vec::new();
    for (word, root) in [
        ("crate::", &[][..]),
        ("super::", &module[..module.len() - 1]),
    ] {
        for rest in code.split(word).skip(1) {
            let end = rest.find(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
            let (stem, rest) = rest.split_at(end.unwrap());
            let list = rest.strip_prefix('{').and_then(|rest| rest.split_once(';'));
            let leaves = list.map_or("", |list| list.0).split([',', '}']);
            paths.extend(leaves.map(|leaf| {
                [root, &[&format!("{stem}{}::", leaf.trim())]]
                    .concat()
                    .join("::")
            }));
        }
    }
    if own.is_dir() {
        for part in modules(&own) {
            paths.extend(paths_in(source, &[module, &[&part]].concat()));
        }
    }
    paths
}

/// The groups of modules within `parent` that import each other, and those further down.
fn circles(source: &Path, parent: &[&str]) -> Vec<Vec<String>> {
    let folder = source.join(parent.join("/"));
    let (names, mut graph, mut found) = (modules(&folder), Graph::new(), Vec::new());
    let members = Vec::from_iter(names.iter().map(|name| [parent, &[name]].concat()));
    let nodes = Vec::from_iter(
        members
            .iter()
            .map(|path| graph.add_node(path.join("::") + "::")),
    );
    for (member, &node) in members.iter().zip(&nodes) {
        let paths = paths_in(source, member);
        for &other in &nodes {
            if paths.iter().any(|path| path.starts_with(&graph[other])) {
                graph.add_edge(node, other, ());
            }
        }
        if source.join(member.join("/")).is_dir() {
            found.extend(circles(source, member));
        }
    }
    let groups = tarjan_scc(&graph)
        .into_iter()
        .filter(|group| group.len() > 1);
    found.extend(groups.map(|group| group.iter().map(|&node| graph[node].clone()).collect()));
    found
}

#[test]
fn no_modules_import_each_other_in_a_circle() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    assert_eq!(circles(&source, &[]), Vec::<Vec<String>>::new());
}

#[test]
fn a_circle_is_found_through_a_list_and_through_a_part() {
    let source = tempfile::tempdir().unwrap();
    fs::create_dir(source.path().join("b")).unwrap();
    for (file, text) in [
        ("a.rs", "use super::{c, b};"),
        ("b/mod.rs", "mod part;"),
        ("b/part.rs", "fn f() { crate::a::g() }"),
        ("c.rs", "// crate::a is not used."),
    ] {
        fs::write(source.path().join(file), text).unwrap();
    }
    let mut found = circles(source.path(), &[]).concat();
    found.sort();
    assert_eq!(found, ["a::", "b::"]);
}
