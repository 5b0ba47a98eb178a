//! The routes, and what every request passes through: the token check of a private registry,
//! the metrics, and headers that keep a browser from running anything.

mod api;
mod authentication;
mod body;
mod connections;
mod files;
mod metrics;
mod pages;
mod readme;

use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::extract::{Request, State};
use axum::http::{HeaderValue, Method, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post, put};
use scm_pkg::protocol::{CONFIGURATION_PATH, Code, Refusal};
use serde::Serialize;
use tower_service::Service;

use crate::catalog::Catalog;
use crate::log;
use crate::store::Store;
use metrics::{Area, Metrics};

struct Server {
    store: Store,
    private: bool,
    catalog: Catalog,
    readmes: readme::Cache,
    metrics: Metrics,
}

type Shared = State<Arc<Server>>;
type Answer = Result<Response, Failure>;

pub(crate) async fn serve(
    store: Store,
    address: SocketAddr,
    private: bool,
    ready: impl FnOnce(SocketAddr),
) -> scm_pkg::Result<()> {
    let (catalog, readmes, metrics) = Default::default();
    let server = Arc::new(Server { store, private, catalog, readmes, metrics });
    let routes = routes().with_state(server.clone());
    connections::serve(address, ready, move |request| answer(server.clone(), routes.clone(), request)).await
}

fn routes() -> Router<Arc<Server>> {
    let package = |rest: &str| format!("/api/v1/packages/{{name}}/{rest}");
    Router::new()
        .route("/config.json", get(files::configuration))
        .route("/index/{*path}", get(files::index))
        .route("/blobs/{*path}", get(files::blob))
        .route(&package("versions/{version}"), put(api::publish))
        .route(&package("versions/{version}/binaries"), post(api::add_binaries))
        .route(&package("versions/{version}/yank"), put(api::yank).delete(api::yank))
        .route(&package("owners"), get(api::owners))
        .route(&package("owners/{user}"), put(api::edit_owners).delete(api::edit_owners))
        .route("/api/v1/user", get(api::user))
        .route("/api/v1/search", get(api::search))
        .route("/health", get(health))
        .route("/metrics", get(async |server: Shared| server.metrics.report(&server.store)))
        .route("/", get(pages::search))
        .route("/packages/{*path}", get(pages::package))
        .route("/style.css", get(pages::style))
        .method_not_allowed_fallback(async |method: Method| {
            Failure(Code::WrongMethod.because(format!("this route does not take {method}")))
        })
        .fallback(async |request: Request| match Area::of(request.uri().path()) {
            Area::Pages => pages::failure(request.uri(), no_such_route()),
            _ => no_such_route().into_response(),
        })
}

async fn answer(server: Arc<Server>, mut routes: Router, request: Request) -> Response {
    let area = Area::of(request.uri().path());
    let timer = server.metrics.start(area);
    // The routes that change something ask for a token themselves.
    let is_guarded = server.private && request.method().is_safe() && request.uri().path() != "/health";
    let admission = if is_guarded { authentication::reader(&server, request.headers()).await } else { Ok(()) };
    let mut response = match admission {
        Ok(()) => routes.call(request).await.into_response(),
        Err(refusal) => Failure(refusal).into_response(),
    };
    let status = response.status();
    let headers = response.headers_mut();
    headers.insert(header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff"));
    if status == StatusCode::UNAUTHORIZED {
        headers.insert(header::WWW_AUTHENTICATE, authentication::challenge(area));
    }
    if server.private {
        headers.insert(header::CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
    }
    timer.finish(status);
    response
}

async fn health(server: Shared) -> Answer {
    match server.store.read(CONFIGURATION_PATH).await? {
        Some(_) => Ok("ok\n".into_response()),
        None => Err(Failure(Code::Unavailable.because(format!("{CONFIGURATION_PATH} is missing from the store")))),
    }
}

fn json(value: &impl Serialize) -> Response {
    let text = serde_json::to_string(value).expect("an answer has only string keys");
    ([(header::CONTENT_TYPE, "application/json")], text + "\n").into_response()
}

struct Failure(Refusal);

fn no_such_route() -> Failure {
    Failure(Code::NotFound.because("there is nothing at this address"))
}

impl Failure {
    /// What is wrong with the store goes to the log, since it names paths and hosts.
    fn disclose(self) -> (StatusCode, Refusal) {
        let Failure(refusal) = self;
        let status = StatusCode::from_u16(refusal.code.http_status()).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
        if !status.is_server_error() {
            return (status, refusal);
        }
        log(format_args!("error: {}", refusal.message));
        (status, refusal.code.because("the registry cannot use its store; its log says why"))
    }
}

impl From<Refusal> for Failure {
    fn from(refusal: Refusal) -> Failure {
        Failure(refusal)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        let (status, refusal) = self.disclose();
        let retry = (refusal.code == Code::Unavailable).then_some([(header::RETRY_AFTER, "2")]);
        (status, retry, json(&refusal)).into_response()
    }
}
