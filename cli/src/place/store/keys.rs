//! Which variables give a store's client an identity. With none of them, `object_store` asks the
//! machine's metadata service for one, and sends that to whatever endpoint is set.

use std::str::FromStr;

use object_store::{
    aws::AmazonS3ConfigKey as S3, azure::AzureConfigKey as Azure, gcp::GoogleConfigKey as Google,
};

#[derive(Clone, Copy)]
pub enum Provider {
    S3,
    Google,
    Azure,
}

impl Provider {
    pub fn variable_prefix(self) -> &'static str {
        match self {
            Provider::S3 => "AWS_",
            Provider::Google => "GOOGLE_",
            Provider::Azure => "AZURE_",
        }
    }

    pub fn usual_keys(self) -> &'static [&'static str] {
        match self {
            Provider::S3 => &["AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY"],
            Provider::Google => &["GOOGLE_APPLICATION_CREDENTIALS"],
            Provider::Azure => &["AZURE_STORAGE_ACCOUNT_KEY"],
        }
    }

    /// Whether the variables hold all of some way to sign in, or say that none is needed.
    pub fn has_keys(self, variables: &[(String, String)]) -> bool {
        let given = Given(variables);
        match self {
            Provider::S3 => {
                given.all(&[S3::AccessKeyId, S3::SecretAccessKey])
                    || given.all(&[S3::WebIdentityTokenFile, S3::RoleArn])
                    || given.all(&[
                        S3::ContainerCredentialsFullUri,
                        S3::ContainerAuthorizationTokenFile,
                    ])
                    || given.all(&[S3::ContainerCredentialsRelativeUri])
                    || given.is_on(S3::SkipSignature)
            }
            Provider::Google => {
                given.any(&[
                    Google::ServiceAccount,
                    Google::ServiceAccountKey,
                    Google::ApplicationCredentials,
                    Google::BearerToken,
                ]) || given.is_on(Google::SkipSignature)
            }
            Provider::Azure => {
                given.any(&[Azure::AccessKey, Azure::SasKey, Azure::Token])
                    || given.all(&[Azure::ClientId, Azure::AuthorityId])
                        && given.any(&[Azure::ClientSecret, Azure::FederatedTokenFile])
                    || given.all(&[
                        Azure::FabricTokenServiceUrl,
                        Azure::FabricWorkloadHost,
                        Azure::FabricSessionToken,
                        Azure::FabricClusterIdentifier,
                    ])
                    || given.value(&Azure::CredentialType).is_some_and(|kind| kind != "auto")
                    || [Azure::UseAzureCli, Azure::UseEmulator, Azure::SkipSignature]
                        .into_iter()
                        .any(|switch| given.is_on(switch))
            }
        }
    }
}

/// Variables, looked up under any of the names that `object_store` has for a setting.
struct Given<'a>(&'a [(String, String)]);

impl Given<'_> {
    fn value<K: FromStr + PartialEq>(&self, key: &K) -> Option<&str> {
        let means_key =
            |name: &str| name.to_ascii_lowercase().parse().is_ok_and(|it: K| it == *key);
        // Of two names for one setting, the later wins.
        self.0.iter().rfind(|(name, _)| means_key(name)).map(|(_, value)| value.as_str())
    }

    fn all<K: FromStr + PartialEq>(&self, keys: &[K]) -> bool {
        keys.iter().all(|key| self.value(key).is_some())
    }

    fn any<K: FromStr + PartialEq>(&self, keys: &[K]) -> bool {
        keys.iter().any(|key| self.value(key).is_some())
    }

    fn is_on<K: FromStr + PartialEq>(&self, key: K) -> bool {
        let value = self.value(&key).unwrap_or_default().to_ascii_lowercase();
        ["1", "true", "on", "yes", "y"].contains(&value.as_str())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn half_a_way_to_sign_in_is_none() {
        let cases = [
            (Provider::S3, "ACCESS_KEY_ID SECRET_ACCESS_KEY", true),
            (Provider::S3, "WEB_IDENTITY_TOKEN_FILE ROLE_ARN", true),
            (Provider::S3, "SKIP_SIGNATURE=TRUE", true),
            (Provider::S3, "SKIP_SIGNATURE=false", false),
            (Provider::S3, "ROLE_ARN SESSION_TOKEN CONTAINER_CREDENTIALS_FULL_URI", false),
            (Provider::Google, "SERVICE_ACCOUNT_PATH", true),
            (Provider::Google, "BASE_URL", false),
            (Provider::Azure, "STORAGE_SAS_TOKEN", true),
            (Provider::Azure, "CLIENT_ID TENANT_ID CLIENT_SECRET", true),
            (Provider::Azure, "CLIENT_ID CLIENT_SECRET CREDENTIAL_TYPE=auto", false),
            (Provider::Azure, "STORAGE_ACCOUNT_NAME MSI_ENDPOINT", false),
        ];
        for (provider, settings, expected) in cases {
            let variable = |setting: &str| {
                let (name, value) = setting.split_once('=').unwrap_or((setting, "x"));
                (format!("{}{name}", provider.variable_prefix()), value.to_owned())
            };
            let variables: Vec<_> = settings.split(' ').map(variable).collect();
            assert_eq!(provider.has_keys(&variables), expected, "{settings}");
        }
    }
}
