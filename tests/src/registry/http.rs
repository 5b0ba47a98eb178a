//! An HTTP client that sends exactly what it is given, and can stop in the middle of a request.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde_json::Value;

/// Only there to end a hang.
const TIME_LIMIT: Duration = Duration::from_secs(120);

pub struct Request {
    address: String,
    head: String,
    body: Vec<u8>,
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

/// A request that is sent up to some point.
pub struct Exchange {
    stream: TcpStream,
    unsent: Vec<u8>,
}

impl Request {
    pub fn new(address: &str, method: &str, path: &str) -> Request {
        let head = format!("{method} /{path} HTTP/1.1\r\nHost: {address}\r\n");
        Request { address: address.into(), head, body: Vec::new() }
    }

    pub fn header(self, name: &str, value: &str) -> Request {
        Request { head: format!("{}{name}: {value}\r\n", self.head), ..self }
    }

    pub fn token(self, token: &str) -> Request {
        self.header("Authorization", &format!("Bearer {token}"))
    }

    pub fn body(self, body: Vec<u8>) -> Request {
        Request { body: body.clone(), ..self.header("Content-Length", &body.len().to_string()) }
    }

    /// Sends all but the last `withheld` bytes.
    pub fn begin(self, withheld: usize) -> Exchange {
        let mut bytes = [self.head.as_bytes(), b"\r\n", &self.body].concat();
        let unsent = bytes.split_off(bytes.len() - withheld);
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(TIME_LIMIT)).unwrap();
        stream.write_all(&bytes).unwrap();
        Exchange { stream, unsent }
    }

    pub fn send(self) -> Response {
        self.begin(0).finish().unwrap()
    }
}

impl Exchange {
    pub fn finish(mut self) -> io::Result<Response> {
        self.stream.write_all(&self.unsent)?;
        let mut reader = BufReader::new(self.stream);
        let mut head = reader.by_ref().lines().take_while(|line| !line.as_ref().is_ok_and(String::is_empty));
        let status = head.next().ok_or(io::ErrorKind::UnexpectedEof)??.split(' ').nth(1).unwrap().parse().unwrap();
        let header =
            |line: String| line.split_once(':').map(|(name, value)| (name.to_lowercase(), value.trim().into()));
        let headers = head.map(|line| Ok(header(line?).unwrap())).collect::<io::Result<_>>()?;
        let mut response = Response { status, headers, body: Vec::new() };
        response.body = vec![0; response.header("content-length").parse().unwrap_or(0)];
        reader.read_exact(&mut response.body)?;
        Ok(response)
    }
}

impl Response {
    /// Empty if there is none.
    pub fn header(&self, name: &str) -> &str {
        self.headers.iter().find(|(found, _)| found == name).map_or("", |(_, value)| value)
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.body).into()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap_or_else(|_| panic!("{} {}", self.status, self.text()))
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Response {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    /// It is an error in the protocol's form, whose message holds `words`.
    #[track_caller]
    pub fn expect_refusal(self, status: u16, code: &str, words: &str) {
        let body = self.expect(status).json();
        assert!(body["code"] == code && body["message"].as_str().unwrap().contains(words), "{body}");
    }
}

#[track_caller]
pub fn wait_until(mut condition: impl FnMut() -> bool) {
    let start = Instant::now();
    while !condition() {
        assert!(start.elapsed() < TIME_LIMIT, "waited in vain");
        std::thread::sleep(Duration::from_micros(100));
    }
}
