//! A small web server on loopback that serves a folder, misbehaves on request, and remembers what
//! it was asked.

use std::fs;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Clone, Debug, Default)]
pub struct Request {
    pub method: String,
    /// A whole URL when this server is used as a proxy.
    pub path: String,
    headers: Vec<(String, String)>,
}

pub enum Answer {
    /// The folder's file, with an ETag.
    File,
    /// A status, header lines, and a body.
    Custom(u16, String, String),
    /// Half of the file, and then the connection is closed.
    Cut,
    /// Half of the file, and then silence.
    Stall,
}

pub struct Web {
    pub port: u16,
    pub url: String,
    /// A connection that sends no request is logged with an empty one.
    log: Arc<Mutex<Vec<(Request, u16)>>>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, value)| value.as_str())
    }

    fn read(stream: &TcpStream) -> Option<Request> {
        let mut reader = BufReader::new(stream);
        let mut lines = reader.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let first = lines.next()?;
        let headers = lines.filter_map(|line| line.split_once(": ").map(|(name, value)| (name.into(), value.into())));
        let mut words = first.split(' ').map(String::from);
        let request = Request { method: words.next()?, path: words.next()?, headers: headers.collect() };
        let length = request.header("content-length").map_or(0, |length| length.parse().unwrap());
        reader.read_exact(&mut vec![0; length]).ok().map(|()| request)
    }
}

impl Answer {
    pub fn status(status: u16, headers: &str) -> Answer {
        Answer::Custom(status, headers.into(), String::new())
    }
}

impl Web {
    pub fn mirror(folder: PathBuf) -> Web {
        Web::new(folder, |_, _| Answer::File)
    }

    /// `choose` also gets the number of earlier requests for the same path.
    pub fn new(folder: PathBuf, choose: impl Fn(&Request, usize) -> Answer + Send + Sync + 'static) -> Web {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let port = listener.local_addr().unwrap().port();
        let web = Web { port, url: format!("http://127.0.0.1:{port}"), log: Arc::default() };
        let shared = Arc::new((folder, choose, web.log.clone()));
        thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let shared = shared.clone();
                thread::spawn(move || {
                    let (folder, choose, log) = &*shared;
                    let request = Request::read(&stream).unwrap_or_default();
                    let earlier = log.lock().unwrap().iter().filter(|(known, _)| known.path == request.path).count();
                    let answer = choose(&request, earlier);
                    let (status, bytes) = encode(&answer, &request, folder);
                    log.lock().unwrap().push((request, status));
                    _ = stream.write_all(&bytes);
                    if matches!(answer, Answer::Stall) {
                        _ = stream.read(&mut [0]);
                    }
                });
            }
        });
        web
    }

    /// The requests whose paths hold `part`, each with its answer's status.
    pub fn requests(&self, part: &str) -> Vec<(Request, u16)> {
        self.log.lock().unwrap().iter().filter(|(request, _)| request.path.contains(part)).cloned().collect()
    }

    pub fn statuses(&self, part: &str) -> Vec<u16> {
        self.requests(part).into_iter().map(|(_, status)| status).collect()
    }

    pub fn has_seen_a_token(&self) -> bool {
        self.requests("").iter().any(|(request, _)| request.header("authorization").is_some())
    }
}

fn encode(answer: &Answer, request: &Request, folder: &Path) -> (u16, Vec<u8>) {
    let path = request.path.strip_prefix("http://").unwrap_or(&request.path).split_once('/').unwrap_or_default().1;
    let (status, headers, body) = match (answer, fs::read(folder.join(path))) {
        (Answer::Custom(status, headers, body), _) => (*status, headers.clone(), body.clone().into_bytes()),
        (_, Err(_)) => (404, String::new(), Vec::new()),
        (_, Ok(file)) => {
            let mut hasher = DefaultHasher::new();
            file.hash(&mut hasher);
            let etag = format!("\"{:x}\"", hasher.finish());
            let is_known = request.header("if-none-match") == Some(&etag);
            (if is_known { 304 } else { 200 }, format!("ETag: {etag}"), if is_known { Vec::new() } else { file })
        }
    };
    let headers: String = headers.lines().map(|line| format!("{line}\r\n")).collect();
    let head =
        format!("HTTP/1.1 {status} Test\r\n{headers}Content-Length: {}\r\nConnection: close\r\n\r\n", body.len());
    let sent = if matches!(answer, Answer::Cut | Answer::Stall) { body.len() / 2 } else { body.len() };
    (status, [head.as_bytes(), &body[..sent]].concat())
}
