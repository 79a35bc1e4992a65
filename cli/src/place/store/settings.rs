//! An object store's URL and environment, and the clients made from them.

use std::{env, fmt, sync::Arc, time::Duration};

use itertools::Itertools;
use object_store::{
    BackoffConfig, ClientOptions, ObjectStore, RetryConfig, aws::AmazonS3Builder,
    azure::MicrosoftAzureBuilder, gcp::GoogleCloudStorageBuilder, list::PaginatedListStore,
    multipart::MultipartStore, path::Path,
};

use super::{keys::Provider, secrets::Secrets, transport::Connector};
use crate::error::{Error, Result};

/// How long after its first failure a request is still tried again.
pub const RETRY_WINDOW: Duration = Duration::from_secs(40);
/// For fetching credentials, the only requests that `object_store` is left to retry.
const CREDENTIAL_RETRIES: usize = 4;
/// How long a read may go without a byte.
const SILENCE: Duration = Duration::from_secs(30);
const WHOLE_REQUEST: Duration = Duration::from_secs(600);

/// All that the tool asks of a store.
pub trait Api: ObjectStore + MultipartStore + PaginatedListStore {}

impl<T: ObjectStore + MultipartStore + PaginatedListStore> Api for T {}

/// `SCHEME://BUCKET/PREFIX[?env=NAME]`, with the variables that configure it.
pub struct Settings {
    provider: Provider,
    bucket_url: String,
    pub prefix: Path,
    /// The `NAME` in `?env=NAME`.
    environment: Option<String>,
    /// Without any `NAME_`.
    variables: Vec<(String, String)>,
    pub retry_window: Duration,
}

impl Settings {
    /// No refusal quotes a part of the URL that could hold a secret.
    pub fn parse(scheme: &str, rest: &str) -> Result<Settings> {
        let refuse =
            |fault: &str| Error::BadInput(format!("a place that starts {scheme}:// {fault}"));
        let provider = match scheme {
            "s3" => Provider::S3,
            "gs" => Provider::Google,
            "az" => Provider::Azure,
            _ => return Err(refuse("is not supported; use a directory, s3://, gs:// or az://")),
        };
        let (rest, query) = rest.split_once('?').map_or((rest, None), |(a, b)| (a, Some(b)));
        let (bucket, prefix) = rest.split_once('/').unwrap_or((rest, ""));
        if !is_word(bucket, "-._") {
            return Err(refuse(
                "needs a bucket's name next; keys and endpoints come from the environment",
            ));
        }
        let environment = query.map(|query| {
            let name = query.strip_prefix("env=").filter(|name| is_word(name, "_"));
            name.map(String::from).ok_or_else(|| refuse("takes no query but ?env=NAME"))
        });
        let environment = environment.transpose()?;
        let prefix = Path::parse(prefix)
            .map_err(|_| refuse("cannot have //, ., .. or a control character in its path"))?;
        let variables = variables(provider, environment.as_deref())?;
        let bucket_url = format!("{scheme}://{bucket}");
        let window_name = format!("{}RETRY_TIMEOUT", provider.variable_prefix());
        let window = variables.iter().find(|(name, _)| *name == window_name);
        let retry_window = window.map_or(Ok(RETRY_WINDOW), |(name, value)| {
            let own = environment.as_ref().map(|own| format!("{own}_")).unwrap_or_default();
            humantime::parse_duration(value)
                .map_err(|_| Error::BadInput(format!("{own}{name} must be a time such as 90s")))
        })?;
        Ok(Settings { provider, bucket_url, prefix, environment, variables, retry_window })
    }

    pub fn bucket_path(&self) -> String {
        let bucket = self.bucket_url.split_once("://").unwrap_or_default().1;
        format!("{bucket}/{}", self.prefix)
    }

    /// Equal for two URLs that reach one prefix with the same settings, from whichever variables.
    pub fn identity(&self) -> Vec<String> {
        let settings = self.variables.iter();
        let settings =
            settings.map(|(name, value)| format!("{name}={}", value.trim_end_matches('/')));
        [self.bucket_url.clone(), self.prefix.to_string()]
            .into_iter()
            .chain(settings.sorted())
            .collect()
    }

    pub fn secrets(&self) -> Secrets {
        Secrets::among(&self.variables)
    }

    pub fn url_of(&self, key: &Path) -> String {
        let slash = if key.as_ref().is_empty() { "" } else { "/" };
        let query = self.environment.as_ref().map(|name| format!("?env={name}"));
        format!("{}{slash}{key}{}", self.bucket_url, query.unwrap_or_default())
    }

    pub fn api(&self) -> object_store::Result<Arc<dyn Api>> {
        // rustls deprecates ring for lacking post-quantum key exchange, but its alternative takes
        // minutes to compile. An error means that the provider is installed already.
        #[allow(deprecated)]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let options = ClientOptions::new().with_timeout(WHOLE_REQUEST).with_read_timeout(SILENCE);
        let retry = RetryConfig {
            backoff: BackoffConfig::default(),
            max_retries: CREDENTIAL_RETRIES,
            retry_timeout: self.retry_window,
        };
        // The three builders have the same methods, but no trait in common.
        macro_rules! build {
            ($builder:expr) => {{
                let mut builder = $builder.with_client_options(options).with_retry(retry);
                builder = builder.with_http_connector(Connector::default());
                for (name, value) in &self.variables {
                    if let Ok(key) = name.to_ascii_lowercase().parse() {
                        builder = builder.with_config(key, value);
                    }
                }
                Arc::new(builder.with_url(&self.bucket_url).build()?)
            }};
        }
        Ok(match self.provider {
            // Some compatible stores have no bulk delete, and a set has few shards.
            Provider::S3 => build!(AmazonS3Builder::new().with_disable_bulk_delete(true)),
            Provider::Google => build!(GoogleCloudStorageBuilder::new()),
            Provider::Azure => build!(MicrosoftAzureBuilder::new()),
        })
    }
}

impl fmt::Display for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.url_of(&self.prefix))
    }
}

fn is_word(text: &str, marks: &str) -> bool {
    !text.is_empty() && text.chars().all(|c| c.is_ascii_alphanumeric() || marks.contains(c))
}

/// With a `NAME`, only `NAME_AWS_…` and the like count, so that no key goes to another's endpoint.
fn variables(provider: Provider, environment: Option<&str>) -> Result<Vec<(String, String)>> {
    let own = environment.map(|name| format!("{name}_")).unwrap_or_default();
    let mut variables = Vec::new();
    for (full_name, value) in env::vars_os() {
        let Some(name) = full_name.to_str().and_then(|name| name.strip_prefix(&own)) else {
            continue;
        };
        let (name, is_ours) = match (provider, name) {
            (Provider::Azure, "IDENTITY_ENDPOINT") => ("AZURE_MSI_ENDPOINT", true),
            _ => (name, name.starts_with(provider.variable_prefix())),
        };
        if is_ours && !value.is_empty() {
            let value =
                value.to_str().ok_or("is not UTF-8 text").and_then(|value| checked(name, value));
            let value = value.map_err(|fault| Error::BadInput(format!("{own}{name} {fault}")))?;
            variables.push((name.into(), value.into()));
        }
    }
    if environment.is_some() && !provider.has_keys(&variables) {
        let usual = provider.usual_keys().iter().map(|name| format!("{own}{name}")).join(" and ");
        return Err(Error::BadInput(format!(
            "a place with ?env= needs keys of its own, and never takes the machine's; set {usual}"
        )));
    }
    Ok(variables)
}

/// Refuses values that no request can be built from.
fn checked<'a>(name: &str, value: &'a str) -> std::result::Result<&'a str, &'static str> {
    let is_endpoint = ["_ENDPOINT", "_ENDPOINT_URL", "_ENDPOINT_URL_S3", "_BASE_URL"];
    let is_header = ["_KEY_ID", "_TOKEN"];
    let ends_in = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
    let is_plain = value.bytes().all(|byte| byte.is_ascii_graphic());
    let is_url =
        || reqwest::Url::parse(value).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
    if ends_in(&is_endpoint) && !(is_word(value, "-._~:/[]@%?=&") && is_url()) {
        Err("must be a URL that starts http:// or https://")
    } else if ends_in(&is_header) && !is_plain {
        Err("holds a space, a line break or a character that is not ASCII")
    } else if ends_in(&["_REGION", "_ACCOUNT_NAME"]) && !is_word(value, "-._") {
        Err("may hold only letters, digits, dots, hyphens and underscores")
    } else {
        Ok(value)
    }
}
