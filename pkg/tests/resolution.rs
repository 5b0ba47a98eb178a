//! Resolution and locking against a folder registry.

use std::path::Path;
use std::{fs, thread};

use scm_pkg::{
    Checksum, Graph, LockPolicy, Registries, Registry, Release, Requirement, Result, Settings, Version, VersionReq,
    Workspace,
};
use tempfile::TempDir;

struct World(TempDir);

impl World {
    fn new(releases: &[(&str, &[&str])]) -> World {
        let world = World(TempDir::new().unwrap());
        releases.iter().for_each(|(release, needs)| world.publish(release, needs).unwrap());
        world
    }

    fn registries(&self, offline: bool) -> Registries {
        let home = self.0.path().into();
        Registries::new(Settings { home, default_registry: None, token: None, offline, warn: |_| {} }).unwrap()
    }

    fn with_registry<T>(&self, name: Option<&str>, work: impl FnOnce(&dyn Registry) -> Result<T>) -> Result<T> {
        let mut registries = self.registries(false);
        let id = registries.find(self.0.path(), name)?;
        work(registries.open(id, "test")?)
    }

    fn publish(&self, release: &str, needs: &[&str]) -> Result<()> {
        self.publish_to(None, release, needs)
    }

    /// Each string is a name, a space, and a version or requirement; a need may end in a target.
    fn publish_to(&self, registry: Option<&str>, release: &str, needs: &[&str]) -> Result<()> {
        let (name, version) = release.split_once(' ').unwrap();
        let requirement = |needed: &&str| {
            let words: Vec<&str> = needed.split(' ').collect();
            let target = words.get(2).map(|target| target.parse().unwrap());
            Requirement { name: words[0].parse().unwrap(), requirement: words[1].parse().unwrap(), target }
        };
        let release = Release {
            name: name.parse().unwrap(),
            version: version.parse().unwrap(),
            dependencies: needs.iter().map(requirement).collect(),
            checksum: Checksum::of(release.as_bytes()),
            binaries: Vec::new(),
            yanked: false,
            description: None,
            exports: Vec::new(),
        };
        self.with_registry(registry, |registry| registry.publish(&release, &[]))
    }

    fn yank(&self, name: &str, version: &str) {
        self.with_registry(None, |registry| {
            registry.set_yanked(&name.parse().unwrap(), &version.parse().unwrap(), true)
        })
        .unwrap();
    }

    fn write(&self, path: &str, text: &str) {
        scm_pkg::files::replace_unsynced(&self.0.path().join(path), text.as_bytes()).unwrap();
    }

    fn package(&self, folder: &str, name: &str, dependencies: &str) {
        let text = format!("[package]\nname = '{name}'\nversion = '1.0.0'\n[dependencies]\n{dependencies}");
        self.write(&format!("{folder}/scm.toml"), &text);
    }

    fn graph(&self, folder: &str, offline: bool, policy: LockPolicy) -> Result<Graph> {
        let workspace = Workspace::open(&self.0.path().join(Path::new(folder)))?;
        let graph = Graph::resolve(&workspace, &mut self.registries(offline), &policy)?;
        graph.save_lock(&workspace).map(|()| graph)
    }

    /// The packages other than `app`, in order, or the error.
    fn resolve_with(&self, dependencies: &str, offline: bool, policy: LockPolicy) -> String {
        self.package(".", "app", dependencies);
        self.graph("", offline, policy).map_or_else(
            |error| error.message,
            |graph| {
                let mut pins: Vec<_> = graph.packages.iter().map(|package| package.pin()).collect();
                pins.sort();
                let others = pins.iter().filter(|pin| pin.name.as_str() != "app");
                others.map(|pin| format!("{} {}", pin.name, pin.version)).collect::<Vec<_>>().join(", ")
            },
        )
    }

    fn resolve(&self, dependencies: &str) -> String {
        self.resolve_with(dependencies, false, LockPolicy::Update)
    }

    fn renew(&self, dependencies: &str, names: &[&str]) -> String {
        self.resolve_with(
            dependencies,
            false,
            LockPolicy::Renew(names.iter().map(|name| name.parse().unwrap()).collect()),
        )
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
    assert_eq!(world.resolve("a = '2'\nb = '1'"), "a 1.0.0, a 2.0.0, b 1.0.0");
}

#[test]
fn backtracks_and_explains_conflicts() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 1.1.0", &[]), ("b 1.0.0", &["a 1"]), ("b 1.1.0", &["a 1.1"])]);
    assert_eq!(world.resolve("a = '=1.0.0'\nb = '1'"), "a 1.0.0, b 1.0.0");
    let conflict = world.resolve("a = '=1.0.0'\nb = '1.1'");
    assert_eq!(
        conflict,
        "no choice of versions meets every requirement\n\
         Because b 1.1.0 requires a ^1.1 and app requires a =1.0.0, b 1.1.0 cannot be used.\n\
         And because app requires b ^1.1, they cannot all be met."
    );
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
    let releases = world.with_registry(None, |registry| registry.releases(&"my-lib".parse().unwrap())).unwrap();
    assert_eq!((accepted, releases.len()), (8, 8));
    assert!(world.publish("My_Lib 2.0.0", &[]).unwrap_err().message.contains("too like"));
}

#[test]
fn refuses_a_cycle_of_paths() {
    let world = World::new(&[]);
    world.package("x", "x", "y.path = '../y'");
    world.package("y", "y", "x.path = '../x'");
    assert!(world.resolve("x.path = 'x'").ends_with("cycle: x 1.0.0 -> y 1.0.0 -> x 1.0.0"));
}

#[test]
fn reads_a_lock_file_of_the_first_format_with_keys_from_a_later_scm() {
    let world = World::new(&[]);
    let checksum = Checksum::of(b"");
    let text = format!(
        "format = 1\n[[package]]\nname = 'a'\nversion = '1.0.0'\nsource = 'registry'\nchecksum = '{checksum}'\nnovel = 1\n\
         binaries = [{{ target = 'i686-linux', abi = 1, checksum = '{checksum}' }}]\n\
         [[package]]\nname = 'app'\nversion = '1.0.0'\ndependencies = ['a 1.0.0']\n"
    );
    let path = world.0.path().join("scm.lock");
    fs::write(&path, &text).unwrap();
    assert_eq!(world.resolve_with("a = '1'", true, LockPolicy::Keep), "a 1.0.0");
    fs::write(&path, text.replace("format = 1", "format = 2")).unwrap();
    assert!(world.resolve("a = '1'").contains("has format 2"));
}

#[test]
fn a_yanked_version_stays_only_while_it_is_locked() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 1.1.0", &[]), ("b 1.0.0", &[])]);
    assert_eq!(world.resolve("a = '1'"), "a 1.1.0");
    world.yank("a", "1.1.0");
    assert_eq!(world.resolve("a = '1'\nb = '1'"), "a 1.1.0, b 1.0.0");
    assert_eq!(world.renew("a = '1'", &[]), "a 1.0.0");
    assert_eq!(world.resolve("a = '1.1'"), "no version of `a` matches ^1.1; 1.1.0 is yanked");
}

#[test]
fn a_new_dependency_gives_way_to_locked_versions() {
    let world = World::new(&[("z 1.0.0", &[]), ("b 1.0.0", &["z 1"]), ("b 1.1.0", &["z 1.1"])]);
    world.resolve("z = '1'");
    world.publish("z 1.1.0", &[]).unwrap();
    assert_eq!(world.resolve("z = '1'\nb = '1'"), "b 1.0.0, z 1.0.0");
}

#[test]
fn renewing_one_package_moves_others_only_if_it_must() {
    let world = World::new(&[("a 1.0.0", &[]), ("b 1.0.0", &["a 1"]), ("c 1.0.0", &[])]);
    let all = "a = '1'\nb = '1'\nc = '1'";
    world.resolve(all);
    for (release, needs) in [("a 1.1.0", &[][..]), ("b 1.1.0", &["a 1.1"]), ("c 1.1.0", &[])] {
        world.publish(release, needs).unwrap();
    }
    assert_eq!(world.renew(all, &["b"]), "a 1.1.0, b 1.1.0, c 1.0.0");
    assert!(world.renew(all, &["cc"]).ends_with("did you mean `c`?"));
    assert_eq!(world.renew(all, &[]), "a 1.1.0, b 1.1.0, c 1.1.0");
}

#[test]
fn suggests_a_package_and_explains_a_missing_indirect_one() {
    let world = World::new(&[("json 1.0.0-rc.1", &[]), ("geo 1.0.0", &["json 1"])]);
    assert!(world.resolve("jsno = '1'").ends_with("no package named `jsno`; did you mean `json`?"));
    let conflict = world.resolve("geo = '1'");
    assert!(
        conflict.contains("geo 1.0.0 requires json") && conflict.contains("a pre-release must be asked for"),
        "{conflict}"
    );
}

#[test]
fn the_lock_file_covers_every_target_and_says_which_needs_what() {
    let world = World::new(&[("small 1.0.0", &[]), ("mac 1.0.0", &[]), ("geo 1.0.0", &["small 1 i686"])]);
    assert_eq!(world.resolve("geo = '1'\n[target.macos.dependencies]\nmac = '1'"), "geo 1.0.0, mac 1.0.0, small 1.0.0");
    let graph = world.graph("", true, LockPolicy::Keep).unwrap();
    let names = |target| -> Vec<&str> {
        graph.closure(&graph.members, target).into_iter().map(|index| graph.packages[index].name.as_str()).collect()
    };
    assert_eq!(names("x86_64-linux"), ["geo", "app"]);
    assert_eq!(names("i686-macos"), ["small", "geo", "mac", "app"]);
}

#[test]
fn a_dependency_comes_only_from_its_own_registry() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 1.9.0", &[]), ("only 1.0.0", &[])]);
    world.write("config.toml", "[registries.team]\nindex = './team'");
    for (release, needs) in [("a 1.0.0", &[][..]), ("b 1.0.0", &["a 1"]), ("c 1.0.0", &["only 1"])] {
        world.publish_to(Some("team"), release, needs).unwrap();
    }
    let from_team = |name| format!("{name} = {{ version = '1', registry = 'team' }}");
    assert_eq!(world.resolve(&from_team("b")), "a 1.0.0, b 1.0.0");
    assert!(world.resolve(&from_team("c")).contains("no package named `only`"));
    assert!(world.resolve(&from_team("b").replace("team", "taem")).ends_with("did you mean `team`?"));

    // One name and version from two registries is two packages, in the lock file too.
    assert_eq!(world.resolve(&format!("a = '=1.0.0'\n{}", from_team("b"))), "a 1.0.0, a 1.0.0, b 1.0.0");
    let graph = world.graph("", true, LockPolicy::Keep).unwrap();
    let identities: Vec<&str> = graph.packages.iter().map(|package| package.identity.as_str()).collect();
    assert_eq!(identities, ["a-1", "a-1+2", "b-1", "app-1"]);
    assert_eq!(graph.packages[2].needs("i686-linux", false), [1]);
}

#[test]
fn members_share_a_lock_file_and_only_they_have_dev_dependencies() {
    let world = World::new(&[("a 1.0.0", &[]), ("a 1.1.0", &[]), ("checks 1.0.0", &[])]);
    world.write("scm.toml", "[workspace]\nmembers = ['members/*']\nexclude = ['members/apart']");
    world.package("members/x", "x", "a = '1'\n[dev-dependencies]\nchecks = '1'\ny.path = '../y'");
    world.package("members/y", "y", "a = '=1.0.0'\nx.path = '../x'\napart.path = '../apart'");
    world.package("members/apart", "apart", "[dev-dependencies]\nabsent = '1'");
    let graph = world.graph("members/x", false, LockPolicy::Update).unwrap();
    let found: Vec<String> =
        graph.packages.iter().map(|package| format!("{} {}", package.name, package.version)).collect();
    assert_eq!(found, ["a 1.0.0", "apart 1.0.0", "checks 1.0.0", "x 1.0.0", "y 1.0.0"]);
    assert!(world.graph("members/y", true, LockPolicy::Keep).is_ok() && world.0.path().join("scm.lock").exists());
    assert!(world.graph("members/apart", false, LockPolicy::Update).unwrap_err().message.contains("`absent`"));

    world.package("members/x", "x", "a = '1.1'");
    let conflict = world.graph("", false, LockPolicy::Update).unwrap_err().message;
    assert!(conflict.contains("x requires a ^1.1 and y requires a =1.0.0"), "{conflict}");
}

/// Compares the solver with trying every choice.
#[test]
fn finds_a_solution_exactly_when_there_is_one() {
    const VERSIONS: [&str; 4] = ["1.0.0", "1.1.0", "2.0.0", "2.1.0"];
    const REQUIREMENTS: [&str; 7] = ["1", "1.1", "=1.0.0", "=1.0.0", "=2.0.0", "2.1", ">=1.1,<2.1"];
    const NAMES: [&str; 3] = ["a", "b", "c"];
    let mut random = fastrand::Rng::with_seed(5);
    let mut outcomes = [0, 0];
    for _ in 0..40 {
        // To avoid cycles, a package needs only later ones.
        let mut needs_from = |first: usize| -> Vec<(usize, &str)> {
            (first..NAMES.len()).map(|name| (name, REQUIREMENTS[random.usize(..REQUIREMENTS.len())])).collect()
        };
        let root = needs_from(0);
        let needs: Vec<Vec<_>> = (1..=NAMES.len()).map(|next| VERSIONS.map(|_| needs_from(next)).into()).collect();
        let world = World::new(&[]);
        for (name, versions) in NAMES.iter().zip(&needs) {
            let lines = VERSIONS.iter().zip(versions).map(|(version, needs)| {
                let needs: Vec<_> = needs.iter().map(|(name, text)| serde_json::json!({ "name": NAMES[*name], "requirement": text })).collect();
                let checksum = Checksum::of(b"");
                serde_json::json!({ "format": 1, "name": name, "version": version, "dependencies": needs, "checksum": checksum, "binaries": [] })
            });
            world
                .write(&format!("registry/index/1/{name}"), &lines.map(|line| format!("{line}\n")).collect::<String>());
        }
        // A choice is a set of versions for each name, with at most one of each series.
        let is_solution = |chosen: &[Vec<usize>]| {
            let is_met = |(name, text): &(usize, &str)| {
                let requirement = VersionReq::parse(text).unwrap();
                chosen[*name].iter().any(|&version| requirement.matches(&Version::parse(VERSIONS[version]).unwrap()))
            };
            let mut all_needs = needs
                .iter()
                .zip(chosen)
                .flat_map(|(needs, versions)| versions.iter().flat_map(|&version| &needs[version]));
            root.iter().all(is_met) && all_needs.all(is_met)
        };
        let sets = |code: usize| -> Vec<usize> {
            [code % 3, code / 3 % 3]
                .into_iter()
                .zip([0, 2])
                .filter(|(digit, _)| *digit < 2)
                .map(|(digit, series)| digit + series)
                .collect()
        };
        let exists = (0..9 * 9 * 9).any(|code| is_solution(&[sets(code), sets(code / 9), sets(code / 81)]));

        let found = world
            .resolve(&root.iter().map(|(name, text)| format!("{} = '{text}'\n", NAMES[*name])).collect::<String>());
        let chosen = NAMES
            .map(|name| (0..4).filter(|&version| found.contains(&format!("{name} {}", VERSIONS[version]))).collect());
        assert!(
            if exists {
                is_solution(&chosen) && !found.contains("choice")
            } else {
                found.ends_with("cannot all be met.")
            },
            "{found}"
        );
        outcomes[usize::from(exists)] += 1;
    }
    assert!(outcomes.iter().all(|&count| count >= 5), "{outcomes:?}");
}
