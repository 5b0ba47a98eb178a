//! Compares `scm registry serve` with nginx at serving the same index files on loopback, under wrk.

use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, bail, ensure};
use scm_pkg::protocol::index_path;

use crate::executable;
use crate::generated_registry::{self, write};

const ROUNDS: usize = 3;
const CONNECTIONS: &str = "64";
const ALLOWED_FACTOR: f64 = 2.0;

/// Asks for every path in turn. The requests are made once, so that wrk takes little of the machine.
const SCRIPT: &str = "
local requests, turn = {}, 0
function init(arguments)
  for path in io.lines(arguments[1]) do requests[#requests + 1] = wrk.format('GET', path) end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end
";

#[derive(clap::Args)]
pub struct Arguments {
    /// The scm to time [default: a release build of this repository]
    #[arg(long, value_name = "EXECUTABLE")]
    scm: Option<PathBuf>,
    /// The length of each round
    #[arg(long, default_value_t = 3)]
    seconds: u32,
}

/// A process that listens on loopback until this is dropped.
pub struct Server {
    process: Child,
    pub url: String,
}

impl Server {
    pub fn registry(scm: &Path, store: &Path) -> Result<Server> {
        let mut command = Command::new(scm);
        command.args(["registry", "serve", "--listen", "127.0.0.1:0", "--store"]).arg(store);
        let mut process = command.stdout(Stdio::piped()).spawn().with_context(|| format!("cannot run {scm:?}"))?;
        let mut line = String::new();
        BufReader::new(process.stdout.take().context("no pipe")?).read_line(&mut line)?;
        let url = line.trim().strip_prefix("listening on ").context("the registry did not start")?.into();
        Ok(Server { process, url })
    }

    /// Serves `root`, and keeps its own files in `scratch`.
    pub fn nginx(root: &Path, scratch: &Path) -> Result<Server> {
        let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
        let temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(|use_| format!("{use_}_temp_path .;"));
        let configuration = format!(
            "daemon off; worker_processes auto; pid nginx.pid; events {{}}
             http {{
               access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000000; {}
               server {{ listen {address} reuseport; root {root:?}; }}
             }}",
            temporary.join(" ")
        );
        write(&scratch.join("nginx.conf"), configuration.as_bytes())?;
        let mut command = Command::new("nginx");
        command.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(scratch);
        let mut server =
            Server { process: command.spawn().context("cannot run nginx")?, url: format!("http://{address}") };
        while TcpStream::connect(address).is_err() {
            ensure!(server.process.try_wait()?.is_none(), "nginx did not start");
            thread::sleep(Duration::from_millis(20));
        }
        Ok(server)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // `Child::kill` would leave nginx's workers running.
        _ = Command::new("sh").args(["-c", &format!("kill {}", self.process.id())]).status();
        _ = self.process.wait();
    }
}

pub fn run(Arguments { scm, seconds }: Arguments, repository: &Path) -> Result<()> {
    let scm = &executable::scm(scm, repository)?;
    // Run by root, nginx reads as another user, so this is not under a home folder.
    let scratch = tempfile::tempdir()?;
    let (scratch, store) = (scratch.path(), scratch.path().join("store"));
    let packages = generated_registry::packages();
    generated_registry::write_store(&store, &packages)?;
    let paths: Vec<String> = packages.iter().map(|package| index_path(&package.name)).collect();
    write(&scratch.join("paths"), paths.iter().map(|path| format!("/{path}\n")).collect::<String>().as_bytes())?;
    write(&scratch.join("requests.lua"), SCRIPT.as_bytes())?;
    let bytes = paths.iter().map(|path| Ok(fs::metadata(store.join(path))?.len())).sum::<Result<u64>>()?;
    println!("{} index files of {} bytes on average", paths.len(), bytes / paths.len() as u64);

    let servers = [("nginx", Server::nginx(&store, &scratch.join("nginx"))?), ("scm", Server::registry(scm, &store)?)];
    let mut rates = [[0.0; ROUNDS]; 2];
    for round in 0..ROUNDS {
        for ((_, server), rates) in servers.iter().zip(&mut rates) {
            rates[round] = requests_per_second(server, scratch, seconds)?;
        }
    }
    for ((name, _), rates) in servers.iter().zip(&mut rates) {
        rates.sort_by(f64::total_cmp);
        println!("{name:<6}{:>8.0} requests a second (median of {rates:.0?})", rates[ROUNDS / 2]);
    }
    let factor = rates[0][ROUNDS / 2] / rates[1][ROUNDS / 2];
    println!("nginx is {factor:.2} times as fast");
    ensure!(factor <= ALLOWED_FACTOR, "that is more than {ALLOWED_FACTOR}");
    Ok(())
}

fn requests_per_second(server: &Server, scratch: &Path, seconds: u32) -> Result<f64> {
    let mut command = Command::new("wrk");
    command.args(["-t", "1", "-c", CONNECTIONS, "-d", &format!("{seconds}s"), "-s", "requests.lua", &server.url]);
    let output = command.args(["--", "paths"]).current_dir(scratch).output().context("cannot run wrk")?;
    let report = String::from_utf8_lossy(&output.stdout);
    match report.lines().find_map(|line| line.strip_prefix("Requests/sec:")) {
        Some(rate) if !report.contains("Non-2xx") && !report.contains("Socket errors") => Ok(rate.trim().parse()?),
        _ => bail!("requests to {} failed:\n{report}{}", server.url, String::from_utf8_lossy(&output.stderr)),
    }
}
