//! HTTP with time-outs and bounded retries. Redirects are followed here and not by the library,
//! because this file alone decides where a token may go: to the origin that it was given for, and
//! never in the clear beyond this machine.

use std::error::Error as _;
use std::io::{self, Read};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::sync::OnceLock;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use reqwest::blocking::Client;
use reqwest::header::{ETAG, HeaderName, IF_NONE_MATCH, LOCATION, RETRY_AFTER};
use reqwest::{Method, NoProxy, Proxy, StatusCode, Url, redirect};

use crate::configuration::Network;
use crate::{Error, Result, Token};

const MAX_REDIRECTS: usize = 10;
const FIRST_PAUSE: Duration = Duration::from_millis(250);
/// A server that asks for a longer pause is not waited for.
const MAX_PAUSE: Duration = Duration::from_secs(60);
/// In bytes a second. A transfer that is slower than this, after the time-out, has stalled.
const MIN_SPEED: u64 = 4096;

pub(crate) struct Http {
    network: Network,
    warn: fn(&str),
    /// One for each `Route`. Making one starts a thread, and may read the system's certificates.
    clients: [OnceLock<Result<Client>>; 3],
}

#[derive(Clone, Copy, PartialEq)]
enum Route {
    General,
    /// Plain HTTP to this machine, which needs no certificates.
    Loopback,
    /// The same with a token, which a proxy must not see.
    Direct,
}

pub(crate) struct Request<'a> {
    pub method: Method,
    pub url: Url,
    pub token: Option<&'a Token>,
    pub etag: Option<&'a str>,
    pub body: &'a [u8],
    /// Of the answer, in bytes.
    pub limit: usize,
    /// Told the length of each piece of the answer.
    pub progress: &'a dyn Fn(usize),
}

pub(crate) struct Response {
    pub status: StatusCode,
    pub etag: Option<String>,
    pub body: Vec<u8>,
    /// An earlier attempt failed, but may have had its effect.
    pub was_repeated: bool,
    retry_after: Option<Duration>,
}

enum Failure {
    /// Worth another attempt.
    Transient(String),
    Final(Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Final(error)
    }
}

fn is_plain_loopback(url: &Url) -> bool {
    let is_loopback = |host: &str| {
        host == "localhost" || host.trim_matches(['[', ']']).parse().is_ok_and(|address: IpAddr| address.is_loopback())
    };
    url.scheme() == "http" && url.host_str().is_some_and(is_loopback)
}

/// Fails unless a token can travel to `url` unseen.
pub(crate) fn check_is_confidential(url: &Url) -> Result<()> {
    if url.scheme() == "https" || is_plain_loopback(url) {
        return Ok(());
    }
    let origin = url.origin().ascii_serialization();
    Err(Error::new(format!("refusing to send a token to {origin} over plain HTTP; use https, or a loopback address")))
}

/// Where a redirect leads, if it is safe to follow.
fn follow(method: &Method, status: StatusCode, from: &Url, location: Option<&str>) -> Result<Url> {
    let refuse = |fault: &str| Error::new(format!("{} redirects {fault}", from.origin().ascii_serialization()));
    let to = location.and_then(|location| from.join(location).ok()).ok_or_else(|| refuse("to no valid URL"))?;
    let keeps_method = matches!(status, StatusCode::TEMPORARY_REDIRECT | StatusCode::PERMANENT_REDIRECT);
    if to.scheme() != "https" && to.scheme() != from.scheme() {
        Err(refuse(&format!("from {} to {}", from.scheme(), to.scheme())))
    } else if method != Method::GET && (!keeps_method || to.origin() != from.origin()) {
        let origin = to.origin().ascii_serialization();
        Err(refuse(&format!("this change to {origin}; a token goes only to the URL that it is for")))
    } else {
        Ok(to)
    }
}

fn parse_retry_after(text: &str, now: SystemTime) -> Option<Duration> {
    let until_date = || Some(httpdate::parse_http_date(text).ok()?.duration_since(now).unwrap_or_default());
    text.trim().parse().map(Duration::from_secs).ok().or_else(until_date)
}

/// The innermost cause; the outer ones say only that a request failed.
fn root_cause(error: &(dyn std::error::Error + 'static)) -> String {
    std::iter::successors(Some(error), |error| (*error).source()).last().unwrap_or(error).to_string()
}

/// Must come before any HTTP client is made.
#[allow(deprecated, reason = "the provider with post-quantum key exchange takes minutes more to build")]
pub fn choose_tls_provider() {
    // It fails only if it has been done already.
    _ = rustls::crypto::ring::default_provider().install_default();
}

impl Http {
    pub fn new(network: Network, warn: fn(&str)) -> Http {
        Http { network, warn, clients: Default::default() }
    }

    /// Any answer but a redirect. One that asks for another attempt is returned only if it is the last.
    pub fn send(&self, request: &Request) -> Result<Response> {
        let url = &request.url;
        let mut attempt = 0;
        loop {
            let is_last = attempt == self.network.retries;
            let (fault, asked) = match self.attempt(request) {
                Ok(Response { status, retry_after, .. })
                    if !is_last && matches!(status.as_u16(), 408 | 429 | 500 | 502..=504) =>
                {
                    (format!("the server answers {status}"), retry_after)
                }
                Ok(response) => return Ok(Response { was_repeated: attempt > 0, ..response }),
                Err(Failure::Transient(fault)) if is_last => {
                    return Err(Error::new(format!("cannot reach {url}: {fault}")));
                }
                Err(Failure::Transient(fault)) => (fault, None),
                Err(Failure::Final(error)) => return Err(error),
            };
            let pause = asked.unwrap_or((FIRST_PAUSE * (1 << attempt)).min(MAX_PAUSE));
            if pause > MAX_PAUSE {
                return Err(Error::new(format!("{url}: {fault}; try again in {} seconds", pause.as_secs())));
            }
            (self.warn)(&format!("{url}: {fault}; trying again in {:.2}s", pause.as_secs_f64()));
            thread::sleep(pause);
            attempt += 1;
        }
    }

    fn attempt(&self, request: &Request) -> std::result::Result<Response, Failure> {
        let (mut url, mut token) = (request.url.clone(), request.token);
        for _ in 0..=MAX_REDIRECTS {
            let mut builder = self.client(&url, token.is_some())?.request(request.method.clone(), url.clone());
            if let Some(token) = token {
                builder = builder.bearer_auth(token.secret());
            }
            if let Some(etag) = request.etag {
                builder = builder.header(IF_NONE_MATCH, etag);
            }
            if !request.body.is_empty() {
                builder = builder.body(request.body.to_vec()).timeout(self.time_for(request.body.len()));
            }
            let response = builder.send().map_err(|error| self.explain(&error))?;
            let header = |name: HeaderName| response.headers().get(name).and_then(|value| value.to_str().ok());
            let status = response.status();
            if status.is_redirection() && status != StatusCode::NOT_MODIFIED {
                url = follow(&request.method, status, &url, header(LOCATION))?;
                token.take_if(|_| url.origin() != request.url.origin());
                continue;
            }
            let etag = header(ETAG).map(String::from);
            let retry_after = header(RETRY_AFTER).and_then(|text| parse_retry_after(text, SystemTime::now()));
            return Ok(Response {
                status,
                etag,
                retry_after,
                body: self.read(response, request)?,
                was_repeated: false,
            });
        }
        Err(Error::new(format!("{} redirects more than {MAX_REDIRECTS} times", request.url)).into())
    }

    fn read(&self, mut response: impl Read, request: &Request) -> std::result::Result<Vec<u8>, Failure> {
        let (mut body, mut piece, start) = (Vec::new(), [0; 32 << 10], Instant::now());
        loop {
            let length = response.read(&mut piece).map_err(|error| self.explain_read(&error))?;
            if length == 0 {
                return Ok(body);
            }
            body.extend(&piece[..length]);
            (request.progress)(length);
            if body.len() > request.limit {
                return Err(Error::new(format!("{} is larger than {} MiB", request.url, request.limit >> 20)).into());
            }
            if start.elapsed() > self.time_for(body.len()) {
                return Err(Failure::Transient("the transfer has stalled".into()));
            }
        }
    }

    fn time_for(&self, bytes: usize) -> Duration {
        self.network.timeout + Duration::from_secs(bytes as u64 / MIN_SPEED)
    }

    fn explain(&self, error: &reqwest::Error) -> Failure {
        Failure::Transient(match error.source() {
            _ if error.is_timeout() => format!("it timed out after {}s", self.network.timeout.as_secs()),
            cause => cause.map_or("the request failed".into(), root_cause),
        })
    }

    fn explain_read(&self, error: &io::Error) -> Failure {
        match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(error) => self.explain(error),
            None => Failure::Transient(root_cause(error)),
        }
    }

    fn client(&self, url: &Url, has_token: bool) -> Result<&Client> {
        if has_token {
            check_is_confidential(url)?;
        }
        let route = match (is_plain_loopback(url), has_token) {
            (false, _) => Route::General,
            (true, false) => Route::Loopback,
            (true, true) => Route::Direct,
        };
        self.clients[route as usize].get_or_init(|| self.make_client(route)).as_ref().map_err(Error::clone)
    }

    fn make_client(&self, route: Route) -> Result<Client> {
        choose_tls_provider();
        // `localhost` is trusted with tokens, so no resolver is asked what it means.
        let localhost = [SocketAddr::from((Ipv4Addr::LOCALHOST, 0)), SocketAddr::from((Ipv6Addr::LOCALHOST, 0))];
        let mut builder = Client::builder()
            .user_agent(concat!("scm/", env!("CARGO_PKG_VERSION")))
            .redirect(redirect::Policy::none())
            .resolve_to_addrs("localhost", &localhost)
            .connect_timeout(self.network.timeout)
            .timeout(self.network.timeout);
        if route != Route::General {
            builder = builder.tls_certs_only([]);
        }
        if route == Route::Direct {
            builder = builder.no_proxy();
        } else if let Some(proxy) = &self.network.proxy {
            // The URL may hold a password, so the message leaves it out.
            let proxy = Proxy::all(proxy).map_err(|_| Error::new("`http.proxy` in config.toml is not a URL"))?;
            builder = builder.proxy(proxy.no_proxy(NoProxy::from_env()));
        }
        builder.build().map_err(|error| Error::new(format!("cannot set up HTTP: {}", root_cause(&error))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn url(text: &str) -> Url {
        text.parse().unwrap()
    }

    #[test]
    fn only_tls_and_loopback_are_confidential() {
        for text in
            ["https://a.invalid", "http://localhost:1", "http://127.0.0.1", "http://127.9.9.9", "http://[::1]:1"]
        {
            assert!(check_is_confidential(&url(text)).is_ok(), "{text}");
        }
        for text in ["http://a.invalid", "http://localhost.invalid", "http://127.0.0.1.invalid", "http://0.0.0.0"] {
            assert!(check_is_confidential(&url(text)).is_err(), "{text}");
        }
    }

    #[test]
    fn a_redirect_never_drops_tls_nor_takes_a_change_elsewhere() {
        let follows = |method, status, to| {
            follow(&method, StatusCode::from_u16(status).unwrap(), &url("https://a.invalid/x"), Some(to)).is_ok()
        };
        assert!(follows(Method::GET, 302, "https://b.invalid/") && follows(Method::PUT, 307, "/y"));
        assert!(!follows(Method::GET, 302, "http://a.invalid/") && !follows(Method::GET, 302, "file:///x"));
        assert!(!follows(Method::PUT, 307, "https://a.invalid:444/") && !follows(Method::PUT, 302, "/y"));
    }

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let pause = |text| parse_retry_after(text, SystemTime::UNIX_EPOCH).map(|pause| pause.as_secs());
        assert_eq!([pause("7"), pause("Thu, 01 Jan 1970 00:00:09 GMT"), pause("soon")], [Some(7), Some(9), None]);
    }
}
