//! An S3 server on loopback, which counts what it serves and can be made to fail.

use std::{
    fs, io,
    sync::{Arc, Mutex, MutexGuard},
    time::Duration,
};

use hyper::{Request, Response, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use s3s::{
    Body,
    auth::SimpleAuth,
    service::{S3Service, S3ServiceBuilder},
};
use tokio::{net::TcpListener, runtime::Runtime};

use crate::support::{Sandbox, noise};

pub const KEY_ID: &str = "DUMMYKEYID";
pub const SECRET: &str = "dummy-secret-value";

/// Gets a request as "METHOD /path?query bytes=range", and says what becomes of it.
type Saboteur = Box<dyn FnMut(&str) -> Fate + Send>;

pub enum Fate {
    Served,
    Refused(u16),
    Answered(u16, &'static str),
    /// As Azure answers a batch of one request: accepted, with that request's status inside.
    Batched(u16),
    Delayed(Duration),
    Hung,
    /// The connection is closed with no reply.
    Dropped,
    /// It takes effect, and then the connection is closed with no reply.
    Unacknowledged,
    /// Served, with this before the end of a listing.
    Padded(&'static str),
}

#[derive(Default)]
pub struct Traffic {
    pub requests: Vec<String>,
    /// The bytes of objects sent.
    pub served: usize,
    pub saboteur: Option<Saboteur>,
}

/// It stops when it is dropped.
pub struct Server {
    traffic: Arc<Mutex<Traffic>>,
    pub endpoint: String,
    _runtime: Runtime,
}

impl Server {
    /// Serves the bucket `bucket` from `directory`, and sets the sandbox's `AWS_` variables, with
    /// `prefix` before their names.
    pub fn start(sandbox: &mut Sandbox, directory: &str, prefix: &str) -> Server {
        fs::create_dir_all(sandbox.path(directory).join("bucket")).unwrap();
        let mut builder =
            S3ServiceBuilder::new(s3s_fs::FileSystem::new(sandbox.path(directory)).unwrap());
        builder.set_auth(SimpleAuth::from_single(KEY_ID, SECRET));
        let (service, traffic) = (builder.build(), Arc::<Mutex<Traffic>>::default());

        let runtime = Runtime::new().unwrap();
        let listener = runtime.block_on(TcpListener::bind("127.0.0.1:0")).unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        let shared = Arc::clone(&traffic);
        runtime.spawn(async move {
            while let Ok((socket, _)) = listener.accept().await {
                socket.set_nodelay(true).unwrap();
                let (service, traffic) = (service.clone(), Arc::clone(&shared));
                let handler =
                    service_fn(move |request| answer(service.clone(), traffic.clone(), request));
                tokio::spawn(http1::Builder::new().serve_connection(TokioIo::new(socket), handler));
            }
        });

        let variables = [
            ("ENDPOINT_URL", &*endpoint),
            ("ALLOW_HTTP", "true"),
            // Loading them is most of the time of a short run.
            ("DISABLE_SYSTEM_CERTIFICATES", "true"),
            ("ACCESS_KEY_ID", KEY_ID),
            ("SECRET_ACCESS_KEY", SECRET),
        ];
        sandbox
            .env
            .extend(variables.map(|(name, value)| (format!("{prefix}AWS_{name}"), value.into())));
        Server { traffic, endpoint, _runtime: runtime }
    }

    pub fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.traffic.lock().unwrap()
    }

    /// Forgets the traffic so far.
    pub fn meddle(&self, saboteur: impl FnMut(&str) -> Fate + Send + 'static) {
        *self.traffic() = Traffic { saboteur: Some(Box::new(saboteur)), ..Traffic::default() };
    }

    /// The same, refusing some requests with a status.
    pub fn sabotage(&self, mut status: impl FnMut(&str) -> Option<u16> + Send + 'static) {
        self.meddle(move |request| status(request).map_or(Fate::Served, Fate::Refused));
    }

    pub fn count(&self, parts: &[&str]) -> usize {
        self.traffic()
            .requests
            .iter()
            .filter(|request| parts.iter().all(|part| request.contains(part)))
            .count()
    }
}

/// A sandbox with a server, and a file `data` of this length.
pub fn with_server(len: usize) -> (Sandbox, Server, Vec<u8>) {
    let (mut sandbox, data) = (Sandbox::new(), noise(len, 1));
    let server = Server::start(&mut sandbox, "store", "");
    sandbox.write("data", &data);
    (sandbox, server, data)
}

/// Six places in the bucket.
pub const SIX: &str =
    "s3://bucket/0 s3://bucket/1 s3://bucket/2 s3://bucket/3 s3://bucket/4 s3://bucket/5";

/// Whether a request is a read of more than a shard's end.
pub fn reads_data(request: &str) -> bool {
    let range = request.split_once("bytes=").and_then(|(_, range)| range.split_once('-'));
    range.is_some_and(|(first, last)| {
        last.parse::<u64>().unwrap() - first.parse::<u64>().unwrap() > 512
    })
}

async fn answer(
    service: S3Service,
    traffic: Arc<Mutex<Traffic>>,
    request: Request<Incoming>,
) -> io::Result<Response<Body>> {
    let range = request.headers().get("range").map_or("", |range| range.to_str().unwrap());
    let line = format!("{} {} {range}", request.method(), request.uri());
    let fate = {
        let mut traffic = traffic.lock().unwrap();
        traffic.requests.push(line.clone());
        traffic.saboteur.as_mut().map_or(Fate::Served, |saboteur| saboteur(&line))
    };
    let reply = |status: u16, body: String| {
        Ok(Response::builder().status(status).body(body.into()).unwrap())
    };
    match fate {
        // As S3 does when it refuses a signature, this quotes the request.
        Fate::Refused(status) => {
            let headers = request.headers();
            return reply(
                status,
                format!("<Error><Code>Sabotage</Code><Request>{headers:?}</Request></Error>"),
            );
        }
        Fate::Answered(status, body) => return reply(status, body.into()),
        Fate::Batched(status) => {
            let part =
                format!("Content-ID: 0\r\n\r\nHTTP/1.1 {status} Reason\r\nx-ms-version: 1\r\n");
            let body =
                format!("--part\r\nContent-Type: application/http\r\n{part}\r\n\r\n--part--\r\n");
            let head = Response::builder().header("content-type", "multipart/mixed; boundary=part");
            return Ok(head.status(202).body(body.into()).unwrap());
        }
        Fate::Delayed(delay) => tokio::time::sleep(delay).await,
        Fate::Hung => std::future::pending().await,
        Fate::Dropped => return Err(io::ErrorKind::ConnectionAborted.into()),
        Fate::Served | Fate::Unacknowledged | Fate::Padded(_) => {}
    }
    let mut response =
        service.call(request.map(Body::from)).await.map_err(|_| io::ErrorKind::Other)?;
    if matches!(fate, Fate::Unacknowledged | Fate::Padded(_)) {
        let body = response.body_mut().store_all_limited(usize::MAX).await.unwrap();
        let Fate::Padded(more) = fate else { return Err(io::ErrorKind::ConnectionAborted.into()) };
        let end = "</ListBucketResult>";
        return reply(200, str::from_utf8(&body).unwrap().replace(end, &format!("{more}{end}")));
    }
    if line.starts_with("GET") && !line.contains("list-type") && response.status().is_success() {
        let len = response.headers()["content-length"].to_str().unwrap();
        traffic.lock().unwrap().served += len.parse::<usize>().unwrap();
    }
    Ok(response)
}
