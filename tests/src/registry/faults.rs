//! Servers that race each other, and servers that are killed.

use std::fs::File;
use std::sync::Barrier;
use std::thread;

use scm_pkg::protocol::{LOCK_PATH, index_path};

use crate::http::{Request, wait_until};
use crate::package::{Package, noise};
use crate::server::Store;

/// The status of each request. All are sent up to their last byte, which then go at once.
fn race(requests: Vec<Request>) -> Vec<u16> {
    let start = Barrier::new(requests.len());
    thread::scope(|scope| {
        let run = |request: Request| {
            let exchange = request.begin(1);
            start.wait();
            exchange.finish().unwrap().status
        };
        let threads: Vec<_> = requests.into_iter().map(|request| scope.spawn(move || run(request))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Each of 25 versions of one package is sent to both instances, with different contents.
pub fn fifty_publishes_through_two_instances(store: &Store) {
    let (token, servers) = (store.token("alice"), [store.serve(), store.serve()]);
    let package = |number: usize| Package::new("geo", &format!("1.{}.0", number / 2)).file("a", number.to_string());
    let packages: Vec<Package> = (0..50).map(package).collect();
    let requests = packages.iter().zip(servers.iter().cycle());
    let statuses = race(requests.map(|(package, server)| server.upload(&token, &package.upload())).collect());
    assert!(statuses.chunks(2).all(|pair| matches!(pair, [201, 409] | [409, 201])), "{statuses:?}");

    let winners = packages.iter().zip(statuses).filter(|(_, status)| *status == 201);
    let mut releases = servers[0].releases("geo");
    releases.sort_by_key(|release| release.version.clone());
    assert_eq!(releases, winners.map(|(package, _)| package.release()).collect::<Vec<_>>());
}

pub fn a_contested_name_has_one_owner(store: &Store) {
    let (users, names) = (["alice", "bob"], ["my-geo", "my-geo", "my_geo", "My-Geo"]);
    let (tokens, servers) = (users.map(|user| store.token(user)), [store.serve(), store.serve()]);
    let request = |number: usize| {
        let package = Package::new(names[number % 4], &format!("1.{number}.0"));
        servers[number % 2].upload(&tokens[number / 4], &package.upload())
    };
    let statuses = race((0..8).map(request).collect());
    let winner = statuses.iter().position(|&status| status == 201).unwrap();
    let (name, user) = (names[winner % 4], winner / 4);
    let wanted = (0..8).map(|number| match (names[number % 4] == name, number / 4 == user) {
        (true, true) => 201,
        (true, false) => 403,
        (false, _) => 409,
    });
    assert_eq!(statuses, wanted.collect::<Vec<_>>());
    let owners = servers[0].get(&format!("api/v1/packages/{name}/owners")).json();
    assert_eq!(owners["owners"], serde_json::json!([users[user]]));
}

pub fn changes_to_one_version_do_not_undo_each_other(store: &Store) {
    let (token, servers) = (store.token("alice"), [store.serve(), store.serve()]);
    let geo = || Package::new("geo", "1.0.0");
    servers[0].publish(&token, &geo()).expect(201);
    let add =
        |abi: u32| servers[abi as usize % 2].upload(&token, &geo().binary("i686-linux", abi).upload_of_binaries());
    let yank = servers[0].request("PUT", "api/v1/packages/geo/versions/1.0.0/yank").token(&token);
    assert_eq!(race((0..8).map(add).chain([yank]).collect()), [204; 9]);
    let release = &servers[1].releases("geo")[0];
    assert_eq!((release.yanked, release.binaries.len()), (true, 8));
}

pub const RACES: [fn(&Store); 3] = [
    fifty_publishes_through_two_instances,
    a_contested_name_has_one_owner,
    changes_to_one_version_do_not_undo_each_other,
];

#[test]
fn races_in_a_folder() {
    for race in RACES {
        race(&Store::in_folder());
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Moment {
    Receiving,
    Checking,
    /// This many of the three blobs are at least begun.
    Storing(usize),
    WaitingForTheLock,
    WritingTheIndex,
    Answered,
}

#[test]
fn a_killed_server_leaves_a_version_whole_or_absent() {
    use Moment::*;
    let store = Store::in_folder();
    let (alice, bob, survivor) = (store.token("alice"), store.token("bob"), store.serve());
    let moments =
        [Receiving, Checking, Storing(1), Storing(2), Storing(3), WaitingForTheLock, WritingTheIndex, Answered];
    for (number, (moment, is_first)) in (0..).zip(moments.iter().flat_map(|&moment| [(moment, true), (moment, false)]))
    {
        let name = format!("package{number}");
        let earlier = (!is_first).then(|| Package::new(&name, "0.1.0"));
        earlier.iter().for_each(|earlier| drop(survivor.publish(&alice, earlier).expect(201)));
        let package = Package::new(&name, "1.0.0").file("data", noise(number, 100_000));
        let package = package.binary("i686-linux", 1).binary("x86_64-macos", 1);
        let index = store.path(&index_path(&package.manifest.name));
        let index_state = || (store.files("index").len(), index.metadata().map(|file| file.len()).ok());
        let (blobs, index_before) = (store.files("blobs").len(), index_state());
        let has_begun = |count| store.files("blobs").len() >= blobs + count;

        let lock = File::create(store.path(LOCK_PATH)).unwrap();
        if moment == WaitingForTheLock {
            lock.lock().unwrap();
        }
        let victim = store.serve();
        let exchange = victim.upload(&alice, &package.upload()).begin(if moment == Receiving { 50_000 } else { 0 });
        wait_until(|| match moment {
            Receiving => victim.metric("requests_under_way") == 2,
            Checking => true,
            Storing(count) => has_begun(count),
            WaitingForTheLock => {
                let is_stored = |checksum| store.path(&scm_pkg::protocol::blob_path(&checksum)).exists();
                package.upload().archives.iter().map(|bytes| scm_pkg::Checksum::of(bytes)).all(is_stored)
            }
            WritingTheIndex => index_state() != index_before,
            Answered => victim.log().contains("published"),
        });
        drop(victim);
        lock.unlock().unwrap();

        let is_acknowledged = exchange.finish().is_ok_and(|response| response.status == 201);
        let mut wanted: Vec<_> = earlier.iter().map(Package::release).collect();
        let found = survivor.releases(&name);
        let is_published = found.len() > wanted.len();
        wanted.extend(is_published.then(|| package.release()));
        assert_eq!(found, wanted, "{moment:?}");
        assert!(is_published || !(is_acknowledged || moment == Answered), "{moment:?}");
        assert!(!is_published || !matches!(moment, Receiving | WaitingForTheLock), "{moment:?}");
        // A name that was not published is not claimed either.
        let token = if found.is_empty() { &bob } else { &alice };
        survivor.publish(token, &package).expect(if is_published { 409 } else { 201 });
        assert_eq!(survivor.releases(&name).last(), Some(&package.release()));
    }
    assert_eq!(survivor.get("api/v1/search").json()["total"], 2 * moments.len());
}

#[test]
fn a_client_that_hangs_up_publishes_nothing() {
    let store = Store::in_folder();
    let (token, server) = (store.token("alice"), store.serve());
    let package = Package::new("geo", "1.0.0");
    let exchange = server.upload(&token, &package.upload()).begin(1);
    wait_until(|| server.metric("requests_under_way") == 2);
    drop(exchange);
    wait_until(|| server.metric("requests_under_way") == 1);
    assert_eq!(server.releases("geo"), []);
    server.publish(&token, &package).expect(201);
}
