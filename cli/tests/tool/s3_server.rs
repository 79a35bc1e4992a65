//! An S3 server on loopback, which counts what it serves and can be made to fail.

use std::{
    fs,
    sync::{Arc, Mutex, MutexGuard},
};

use hyper::{Request, Response, body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use s3s::{
    Body, HttpError,
    auth::SimpleAuth,
    service::{S3Service, S3ServiceBuilder},
};
use tokio::{net::TcpListener, runtime::Runtime};

use crate::support::Sandbox;

pub const KEY_ID: &str = "DUMMYKEYID";
pub const SECRET: &str = "dummy-secret-value";

/// Gets a request as "METHOD /path?query bytes=range", and may answer it with a status.
type Saboteur = Box<dyn FnMut(&str) -> Option<u16> + Send>;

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
    pub fn sabotage(&self, saboteur: impl FnMut(&str) -> Option<u16> + Send + 'static) {
        *self.traffic() = Traffic { saboteur: Some(Box::new(saboteur)), ..Traffic::default() };
    }

    pub fn count(&self, parts: &[&str]) -> usize {
        self.traffic()
            .requests
            .iter()
            .filter(|request| parts.iter().all(|part| request.contains(part)))
            .count()
    }
}

async fn answer(
    service: S3Service,
    traffic: Arc<Mutex<Traffic>>,
    request: Request<Incoming>,
) -> Result<Response<Body>, HttpError> {
    let range = request.headers().get("range").map_or("", |range| range.to_str().unwrap());
    let line = format!("{} {} {range}", request.method(), request.uri());
    let status = {
        let mut traffic = traffic.lock().unwrap();
        traffic.requests.push(line.clone());
        traffic.saboteur.as_mut().and_then(|saboteur| saboteur(&line))
    };
    if let Some(status) = status {
        // As S3 does when it refuses a signature, this quotes the request.
        let reply = format!(
            "<Error><Code>Sabotage</Code><Request>{:?}</Request></Error>",
            request.headers()
        );
        return Ok(Response::builder().status(status).body(reply.into()).unwrap());
    }
    let response = service.call(request.map(Body::from)).await?;
    if line.starts_with("GET") && !line.contains("list-type") && response.status().is_success() {
        let len = response.headers()["content-length"].to_str().unwrap();
        traffic.lock().unwrap().served += len.parse::<usize>().unwrap();
    }
    Ok(response)
}
