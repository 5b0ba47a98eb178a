//! Accepts connections until a signal, then lets the requests under way finish.

use std::convert::Infallible;
use std::io;
use std::net::SocketAddr;
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::response::Response;
use futures_util::FutureExt;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::server::graceful::GracefulShutdown;
use scm_pkg::Error;
use tokio::net::{TcpListener, TcpSocket};
use tokio::time::sleep;

use crate::log;

/// For a request's head, and for a connection between requests.
const IDLE_LIMIT: Duration = Duration::from_secs(75);
const SHUTDOWN_LIMIT: Duration = Duration::from_secs(30);
const BACKLOG: u32 = 1024;

pub(super) async fn serve<Answering: Future<Output = Response> + Send + 'static>(
    address: SocketAddr,
    ready: impl FnOnce(SocketAddr),
    answer: impl Fn(Request) -> Answering + Clone + Send + 'static,
) -> scm_pkg::Result<()> {
    let mut stop = stop_signals().map_err(|error| Error::new(format!("cannot handle signals: {error}")))?;
    let (listener, bound) =
        listen(address).map_err(|error| Error::new(format!("cannot listen on {address}: {error}")))?;
    ready(bound);

    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(IDLE_LIMIT);
    let connections = GracefulShutdown::new();
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            () = stop() => break,
        };
        match accepted {
            Ok((stream, _)) => {
                _ = stream.set_nodelay(true);
                let answer = answer.clone();
                let service =
                    service_fn(move |request: Request<_>| answer(request.map(Body::new)).map(Ok::<_, Infallible>));
                tokio::spawn(connections.watch(http.serve_connection(TokioIo::new(stream), service)));
            }
            Err(error) if error.kind() == io::ErrorKind::ConnectionAborted => {}
            Err(error) => {
                // Most likely there are too many open files, until some connection closes.
                log(format_args!("error: cannot accept a connection: {error}"));
                sleep(Duration::from_millis(500)).await;
            }
        }
    }

    drop(listener);
    log("stopping, once the requests under way are answered");
    tokio::select! {
        () = connections.shutdown() => {}
        () = sleep(SHUTDOWN_LIMIT) => log("some requests did not finish in time"),
        () = stop() => {}
    }
    Ok(())
}

fn listen(address: SocketAddr) -> io::Result<(TcpListener, SocketAddr)> {
    let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
    socket.set_reuseaddr(cfg!(unix))?;
    socket.bind(address)?;
    let bound = socket.local_addr()?;
    Ok((socket.listen(BACKLOG)?, bound))
}

/// Each call of the result waits for one more request to stop.
#[cfg(unix)]
fn stop_signals() -> io::Result<impl AsyncFnMut()> {
    use tokio::signal::unix::{SignalKind, signal};
    let (mut terminate, mut interrupt) = (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
    Ok(async move || {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    })
}

#[cfg(windows)]
fn stop_signals() -> io::Result<impl AsyncFnMut()> {
    let mut interrupt = tokio::signal::windows::ctrl_c()?;
    Ok(async move || _ = interrupt.recv().await)
}
