//! Resolution and locking against a folder registry.

use std::{fs, thread};

use scm_pkg::{Checksum, Graph, LockPolicy, Manifest, Registries, RegistryId, Release, Requirement, Result};
use tempfile::TempDir;

struct World(TempDir);

impl World {
    fn new(releases: &[(&str, &[&str])]) -> World {
        let world = World(TempDir::new().unwrap());
        releases.iter().for_each(|(release, needs)| world.publish(release, needs).unwrap());
        world
    }

    fn registries(&self, offline: bool) -> Registries {
        Registries::new(&self.0.path().join("registry"), offline)
    }

    /// Each string is a name, a space, and a version or requirement.
    fn publish(&self, release: &str, needs: &[&str]) -> Result<()> {
        let (name, version) = release.split_once(' ').unwrap();
        let needs = needs.iter().map(|needed| needed.split_once(' ').unwrap());
        let release = Release {
            name: name.parse().unwrap(),
            version: version.parse().unwrap(),
            dependencies: needs
                .map(|(name, text)| Requirement { name: name.parse().unwrap(), requirement: text.parse().unwrap() })
                .collect(),
            checksum: Checksum::of(release.as_bytes()),
            binaries: Vec::new(),
            yanked: false,
            description: None,
            exports: Vec::new(),
        };
        self.registries(false).open(RegistryId::DEFAULT, "publish")?.publish(&release, &[])
    }

    fn resolve_with(&self, dependencies: &str, offline: bool, policy: LockPolicy) -> String {
        let text = format!("[package]\nname = 'app'\nversion = '0.1.0'\n[dependencies]\n{dependencies}");
        let manifest = Manifest::parse(&self.0.path().join("scm.toml"), text.as_bytes()).unwrap();
        match Graph::resolve(&manifest, &mut self.registries(offline), policy) {
            Err(error) => error.message,
            Ok(mut graph) => {
                graph.save_lock().unwrap();
                graph.packages.pop();
                graph.packages.iter().map(|p| format!("{} {}", p.name, p.version)).collect::<Vec<_>>().join(", ")
            }
        }
    }

    fn resolve(&self, dependencies: &str) -> String {
        self.resolve_with(dependencies, false, LockPolicy::Update)
    }
}

#[test]
fn takes_the_newest_match_but_no_pre_release() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 1.2.0", &[]), ("a 1.3.0-rc.1", &[]), ("a 2.0.0", &[])]);
    assert_eq!(world.resolve("a = '1'"), "a 1.2.0");
    assert_eq!(world.resolve("a = '1.3.0-rc.1'"), "a 1.3.0-rc.1");
    assert_eq!(world.resolve("a = '>=1'"), "a 2.0.0");
}

#[test]
fn keeps_locked_versions_and_then_needs_no_registry() {
    let world = World::new(&[("a 1.0.0", &[]), ("b 1.0.0", &["a 1"])]);
    assert_eq!(world.resolve("a = '1'"), "a 1.0.0");
    world.publish("a 1.1.0", &[]).unwrap();
    assert!(world.resolve_with("a = '1'\nb = '1'", false, LockPolicy::Keep).contains("--locked"));
    assert!(world.resolve_with("a = '1'\nb = '1'", true, LockPolicy::Update).contains("--offline"));
    assert_eq!(world.resolve("a = '1'\nb = '1'"), "a 1.0.0, b 1.0.0");
    assert_eq!(world.resolve_with("a = '1'\nb = '1'", true, LockPolicy::Keep), "a 1.0.0, b 1.0.0");
}

#[test]
fn major_versions_sit_side_by_side() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 2.0.0", &[]), ("b 1.0.0", &["a 1"])]);
    assert_eq!(world.resolve("a = '2'\nb = '1'"), "a 2.0.0, a 1.0.0, b 1.0.0");
}

#[test]
fn backtracks_and_explains_conflicts() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 1.1.0", &[]), ("b 1.0.0", &["a 1"]), ("b 1.1.0", &["a 1.1"])]);
    assert_eq!(world.resolve("a = '=1.0.0'\nb = '1'"), "a 1.0.0, b 1.0.0");
    let conflict = world.resolve("a = '=1.0.0'\nb = '1.1'");
    assert!(conflict.contains("b 1.1.0 depends on a 1.1.0"), "{conflict}");
    assert!(world.resolve("a = '3'").contains("the newest is 1.1.0"));
    assert!(world.resolve("c = '1'").contains("no package named `c`"));
}

#[test]
fn notices_a_changed_checksum() {
    let world = World::new(&[("a 1.0.0", &[]), ("b 1.0.0", &[])]);
    world.resolve("a = '1'");
    let index = world.0.path().join("registry/index/1/a");
    let text = fs::read_to_string(&index).unwrap();
    fs::write(index, text.replace(&Checksum::of(b"a 1.0.0").to_string(), &Checksum::of(b"").to_string())).unwrap();
    assert!(world.resolve("a = '1'\nb = '1'").contains("checksums for a 1.0.0"));
}

#[test]
fn skips_index_lines_of_a_later_format_and_keeps_them() {
    let world = World::new(&[("a 1.0.0", &[])]);
    let index = world.0.path().join("registry/index/1/a");
    let text = fs::read_to_string(&index).unwrap() + "{\"format\":2,\"name\":\"a\",\"version\":\"1.5.0\"}\n";
    fs::write(&index, &text).unwrap();
    assert!(world.publish("a 1.5.0", &[]).is_err());
    world.publish("a 1.1.0", &[]).unwrap();
    assert!(fs::read_to_string(index).unwrap().starts_with(&text));
    assert_eq!(world.resolve("a = '1'"), "a 1.1.0");
}

#[test]
fn each_version_has_one_winner_among_concurrent_publishers() {
    let world = &World::new(&[]);
    let accepted = thread::scope(|scope| {
        let publish = |n: u32| scope.spawn(move || world.publish(&format!("my-lib 1.{}.0", n / 2), &[]).is_ok());
        (0..16)
            .map(publish)
            .collect::<Vec<_>>()
            .into_iter()
            .filter_map(|thread| thread.join().unwrap().then_some(()))
            .count()
    });
    let registry = world.registries(false).open(RegistryId::DEFAULT, "read").unwrap();
    assert_eq!((accepted, registry.releases(&"my-lib".parse().unwrap()).unwrap().len()), (8, 8));
    assert!(world.publish("My_Lib 2.0.0", &[]).unwrap_err().message.contains("too like"));
}

#[test]
fn refuses_a_cycle_of_paths() {
    let world = World::new(&[]);
    for (name, other) in [("x", "y"), ("y", "x")] {
        fs::create_dir(world.0.path().join(name)).unwrap();
        let text =
            format!("[package]\nname = '{name}'\nversion = '1.0.0'\n[dependencies]\n{other}.path = '../{other}'");
        fs::write(world.0.path().join(name).join("scm.toml"), text).unwrap();
    }
    assert!(world.resolve("x.path = 'x'").ends_with("cycle: x 1.0.0 -> y 1.0.0 -> x 1.0.0"));
}

#[test]
fn reads_a_lock_file_of_the_first_format_with_keys_from_a_later_scm() {
    let world = World::new(&[]);
    let checksum = Checksum::of(b"");
    let text = format!(
        "format = 1\n[[package]]\nname = 'a'\nversion = '1.0.0'\nsource = 'registry'\nchecksum = '{checksum}'\nnovel = 1\n\
         binaries = [{{ target = 'i686-linux', abi = 1, checksum = '{checksum}' }}]\n\
         [[package]]\nname = 'app'\nversion = '0.1.0'\ndependencies = ['a 1.0.0']\n"
    );
    let path = world.0.path().join("scm.lock");
    fs::write(&path, &text).unwrap();
    assert_eq!(world.resolve_with("a = '1'", true, LockPolicy::Keep), "a 1.0.0");
    fs::write(&path, text.replace("format = 1", "format = 2")).unwrap();
    assert!(world.resolve("a = '1'").contains("has format 2"));
}
