//! Checks two rules on the source in `src/`: no two files import each other, and no type name is defined twice.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// The path of a module or an item, as its segments from the crate root.
type ItemPath = Vec<String>;

/// Returns the source of each module, without its comments and its unit tests. The library and the binary have no
/// top-level module name in common, so they are treated as one crate.
fn modules() -> BTreeMap<ItemPath, String> {
    fn visit(folder: &Path, parent: &[String], found: &mut BTreeMap<ItemPath, String>) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap();
            let is_parent = ["mod", "lib", "main"].contains(&name) && path.is_file();
            let module = Vec::from_iter(parent.iter().cloned().chain((!is_parent).then(|| name.into())));
            if name == "tests" {
                continue;
            } else if path.is_dir() {
                visit(&path, &module, found);
            } else {
                let text = std::fs::read_to_string(&path).unwrap();
                let lines = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
                let code = lines.filter(|line| !line.trim_start().starts_with("//")).flat_map(|line| [line, "\n"]);
                found.entry(module).or_default().extend(code);
            }
        }
    }
    let mut found = BTreeMap::new();
    visit(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[], &mut found);
    found
}

/// Expands a use tree such as `a::{b, c::{self, d}}` into its paths. An `as` clause is ignored.
fn flattened(tree: &str) -> Vec<ItemPath> {
    let (mut paths, mut prefixes, mut path) = (Vec::new(), vec![ItemPath::new()], ItemPath::new());
    for piece in tree.split_inclusive([',', '{', '}']).chain([","]) {
        let names = piece.trim_end_matches([',', '{', '}']).split(" as ").next().unwrap().split("::");
        path.extend(names.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty()));
        let whole = || [prefixes.last().unwrap().clone(), path.clone()].concat();
        if piece.ends_with('{') {
            prefixes.push(whole());
        } else if !piece.ends_with([',', '}']) {
            continue;
        } else if !path.is_empty() {
            paths.push(whole().into_iter().filter(|name| name != "self").collect());
        }
        if piece.ends_with('}') {
            prefixes.pop();
        }
        path.clear();
    }
    paths
}

/// The source text of a crate, by module.
struct Source {
    modules: BTreeMap<ItemPath, String>,
}

impl Source {
    /// Returns each path in the module's `use` statements as an absolute path, with whether it is a re-export.
    fn uses(&self, module: &[String]) -> Vec<(ItemPath, bool)> {
        let mut found = Vec::new();
        for (at, _) in self.modules[module].match_indices("use ") {
            let (before, after) = self.modules[module].split_at(at);
            let qualifier = before.rsplit('\n').next().unwrap().trim();
            if qualifier.is_empty() || qualifier.starts_with("pub") {
                let paths = flattened(after["use ".len()..].split(';').next().unwrap());
                found.extend(
                    paths.into_iter().filter_map(|path| Some((self.absolute(module, &path)?, !qualifier.is_empty()))),
                );
            }
        }
        found
    }

    /// Converts a path written in `module` to an absolute path. Returns `None` if it leads into another crate.
    fn absolute(&self, module: &[String], path: &[String]) -> Option<ItemPath> {
        let supers = path.iter().take_while(|name| *name == "super").count();
        if path[0] == "crate" {
            return Some(path[1..].into());
        }
        let is_ours = supers > 0 || self.modules.contains_key(&[module, &path[..1]].concat());
        is_ours.then(|| [&module[..module.len() - supers], &path[supers..]].concat())
    }

    /// Returns the module that defines the item at `path`, following any re-exports.
    fn definer(&self, path: &[String]) -> ItemPath {
        let depth = (0..=path.len()).rfind(|&depth| self.modules.contains_key(&path[..depth])).unwrap();
        let (module, rest) = path.split_at(depth);
        let imported = self.uses(module).into_iter().find(|(used, _)| used.last() == rest.first() && used != path);
        imported.map_or_else(|| module.into(), |(used, _)| self.definer(&[&used[..], &rest[1..]].concat()))
    }

    /// Returns the modules that define the items that `module` refers to, either in a private `use` or by a path that
    /// starts with `crate::` or `super::`.
    fn imports(&self, module: &[String]) -> BTreeSet<ItemPath> {
        let is_in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
        let words = self.modules[module]
            .lines()
            .filter(|line| !line.contains("use "))
            .flat_map(|line| line.split(|c| !is_in_path(c)));
        let full_paths = words.filter(|word| word.starts_with("crate::") || word.starts_with("super::"));
        // A visibility such as `pub(in crate::modular)` names an ancestor, and imports nothing.
        let full_paths = full_paths
            .filter_map(|word| self.absolute(module, &flattened(word)[0]))
            .filter(|path| !module.starts_with(path));
        let used = self.uses(module).into_iter().filter(|(_, is_export)| !is_export).map(|(path, _)| path);
        used.chain(full_paths).map(|path| self.definer(&path)).collect()
    }

    /// Returns each pair of modules that import each other.
    fn mutual_imports(&self) -> Vec<[String; 2]> {
        let imports = BTreeMap::from_iter(self.modules.keys().map(|module| (module, self.imports(module))));
        let pairs = imports.iter().flat_map(|(&a, others)| others.iter().map(move |b| (a, b)));
        pairs.filter(|&(a, b)| a < b && imports[b].contains(a)).map(|(a, b)| [a.join("::"), b.join("::")]).collect()
    }
}

#[test]
fn no_two_files_import_each_other() {
    let source = Source { modules: modules() };
    assert!(source.modules.len() > 150);
    assert_eq!(source.mutual_imports(), [[""; 2]; 0]);
}

#[test]
fn a_cycle_is_found_through_re_exports_and_full_paths() {
    let files = [
        ("", "pub use a::b::Thing;"),
        ("a", "pub(crate) use c::{self as d, helper};"),
        ("a::b", "use super::{e, helper};\npub struct Thing;"),
        ("a::c", "use std::fmt;\nfn helper(_: crate::Thing) {}"),
        ("a::e", "use crate::a::{c::helper};"),
    ];
    let path = |name: &str| name.split("::").filter(|name| !name.is_empty()).map(String::from).collect();
    let source = Source { modules: files.map(|(name, text)| (path(name), text.into())).into() };
    assert_eq!(source.mutual_imports(), [["a::b", "a::c"]]);
}

#[test]
fn no_type_name_is_defined_twice() {
    let mut definers = BTreeMap::<String, BTreeSet<String>>::new();
    for (module, text) in modules() {
        // An indented `type` is an associated type.
        for line in text.lines().filter(|line| !line.starts_with("    type ") && !line.starts_with("        type ")) {
            let mut words = line
                .split_whitespace()
                .skip_while(|word| word.starts_with("pub") || word.ends_with(')') || *word == "unsafe");
            if let (Some("struct" | "enum" | "trait" | "type"), Some(name)) = (words.next(), words.next()) {
                let name = name.split(|c: char| !c.is_alphanumeric()).next().unwrap();
                definers.entry(name.into()).or_default().insert(module.join("::"));
            }
        }
    }
    assert!(definers.len() > 300);
    definers.retain(|name, modules| modules.len() > 1 && !name.is_empty());
    assert_eq!(definers, BTreeMap::new());
}
