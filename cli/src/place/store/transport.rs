//! The HTTP client under `object_store`. It tells passing failures from lasting ones, keeps the
//! read timeout away from uploads, and mends the replies that `object_store` would misread.

use std::{
    error::Error,
    iter,
    sync::{
        Arc, OnceLock,
        atomic::{AtomicUsize, Ordering},
    },
};

use async_trait::async_trait;
use object_store::{
    ClientOptions,
    client::{
        HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
        HttpService, ReqwestConnector,
    },
};
use reqwest::{
    Method, StatusCode,
    header::{CONTENT_TYPE, RANGE},
};

use super::reply;

/// A failure that another attempt may not meet.
#[derive(Debug, thiserror::Error)]
#[error("{cause}")]
pub struct Passing {
    /// Whether the server took the connection, and then kept silent.
    pub is_timeout: bool,
    #[source]
    cause: Box<dyn Error + Send + Sync>,
}

impl Passing {
    pub fn behind(error: &object_store::Error) -> Option<&Passing> {
        causes(error).find_map(|cause| cause.downcast_ref())
    }

    /// Of a kind that `object_store` does not retry, for that is left to the client.
    fn into_error(self) -> HttpError {
        HttpError::new(HttpErrorKind::Unknown, self)
    }
}

/// An error and what led to it, the innermost last.
pub fn causes<'a>(
    error: &'a (dyn Error + 'static),
) -> impl Iterator<Item = &'a (dyn Error + 'static)> {
    iter::successors(Some(error), |&error| error.source())
}

/// Serves one builder, which connects to its sources of credentials first and to the store last.
#[derive(Debug, Default)]
pub struct Connector {
    connections: Arc<AtomicUsize>,
}

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Transport {
            number: self.connections.fetch_add(1, Ordering::Relaxed) + 1,
            connections: Arc::clone(&self.connections),
            reading: ReqwestConnector::default().connect(options)?,
            uploading: OnceLock::new(),
            options: options.clone(),
        }))
    }
}

#[derive(Debug)]
struct Transport {
    number: usize,
    connections: Arc<AtomicUsize>,
    reading: HttpClient,
    /// Made when it is needed, since loading the system's certificates takes time.
    uploading: OnceLock<Result<HttpClient, Arc<object_store::Error>>>,
    options: ClientOptions,
}

impl Transport {
    /// A server is silent until an upload ends, so the limit on silence cannot apply to one.
    fn uploading(&self) -> Result<&HttpClient, HttpError> {
        let connect = || {
            let options = self.options.clone().with_read_timeout_disabled();
            ReqwestConnector::default().connect(&options).map_err(Arc::new)
        };
        let client = self.uploading.get_or_init(connect).as_ref();
        client.map_err(|cause| HttpError::new(HttpErrorKind::Unknown, Arc::clone(cause)))
    }
}

#[async_trait]
impl HttpService for Transport {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        // A source of credentials that is not there is a mistake in the settings, not an outage.
        if self.number != self.connections.load(Ordering::Relaxed) {
            return self.reading.execute(request).await;
        }
        let (method, is_ranged) = (request.method().clone(), request.headers().contains_key(RANGE));
        let client = match method {
            Method::PUT | Method::POST => self.uploading()?,
            _ => &self.reading,
        };
        let response = client.execute(request).await.map_err(judge)?;
        let status = response.status();
        if is_ranged && status == StatusCode::OK {
            // The whole object is coming. `object_store` refuses that without reading it.
            return Ok(response);
        }
        let (head, body) = response.into_parts();
        let mut body = body.bytes().await.map_err(judge)?;
        // Azure takes a delete as a batch of one. It accepts the batch whatever became of the delete.
        let kind = head.headers.get(CONTENT_TYPE).filter(|_| method == Method::POST);
        if kind.is_some_and(|kind| kind.as_bytes().starts_with(b"multipart/"))
            && let Some(inner) = reply::status_in_batch(&body).filter(|it| is_passing(*it, None))
        {
            return Err(Passing { is_timeout: false, cause: inner.to_string().into() }.into_error());
        }
        let is_passing =
            !(status.is_success() && is_ranged) && is_passing(status, reply::error_code(&body));
        if is_passing || status.is_server_error() {
            let cause = format!("{status}: {}", String::from_utf8_lossy(&body)).into();
            return Err(match is_passing {
                true => Passing { is_timeout: false, cause }.into_error(),
                false => HttpError::new_boxed(HttpErrorKind::Unknown, cause),
            });
        }
        match method {
            Method::GET if !is_ranged => body = reply::without_odd_keys(&body).into(),
            Method::POST => body = reply::without_false_alarms(&body).into(),
            _ => {}
        }
        Ok(HttpResponse::from_parts(head, body.into()))
    }
}

/// S3 can report these codes under 200 or 400 too.
fn is_passing(status: StatusCode, code: Option<&str>) -> bool {
    matches!(code, Some("InternalError" | "SlowDown" | "ServiceUnavailable" | "RequestTimeout"))
        || matches!(status, StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT)
        || status.is_server_error()
            && !matches!(status, StatusCode::NOT_IMPLEMENTED | StatusCode::INSUFFICIENT_STORAGE)
}

/// Whatever goes wrong on the wire may pass, unless the settings or the certificate are at fault.
fn judge(error: HttpError) -> HttpError {
    let source = causes(&error).find_map(|cause| cause.downcast_ref::<reqwest::Error>());
    let is_lasting = source.is_some_and(|source| source.is_builder() || source.is_redirect())
        || causes(&error).any(|cause| cause.to_string().contains("invalid peer certificate"));
    let is_timeout = source.is_some_and(|source| source.is_timeout() && !source.is_connect());
    match is_lasting {
        true => HttpError::new(HttpErrorKind::Unknown, error),
        false => Passing { is_timeout, cause: error.into() }.into_error(),
    }
}
