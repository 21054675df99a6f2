//! The options that say where the store is, and how to connect to an external one.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use clap::Args;
use url::Url;

use super::values::{at_least_one, seconds, secret};
use crate::store::{Credentials, Endpoints, Folder, Store, StoreAddress, StoreError};

const DEFAULT_FOLDER: &str = "lexplain-store";

#[derive(Args)]
pub struct StoreOptions {
    /// The store's folder, or the query endpoint of an external SPARQL store [default: lexplain-store]
    #[arg(
        long = "store",
        global = true,
        env = "LEXPLAIN_STORE",
        hide_env_values = true,
        value_name = "DIR|URL"
    )]
    place: Option<PathBuf>,
    /// Its update endpoint [default: the same, with /update in place of /query]
    #[arg(long, global = true, env = "LEXPLAIN_STORE_UPDATE", hide_env_values = true, value_name = "URL", help_heading = EXTERNAL_HEADING, hide_short_help = true)]
    store_update: Option<String>,
    /// Its user, whose password is in LEXPLAIN_STORE_PASSWORD. A bearer token goes in LEXPLAIN_STORE_TOKEN
    #[arg(long, global = true, env = "LEXPLAIN_STORE_USER", value_name = "NAME", help_heading = EXTERNAL_HEADING, hide_short_help = true)]
    store_user: Option<String>,
    /// How long one request to it may take, and how long to wait for another writer
    #[arg(long, global = true, env = "LEXPLAIN_STORE_TIMEOUT", value_name = "SECONDS", default_value = "60", value_parser = seconds, help_heading = EXTERNAL_HEADING, hide_short_help = true)]
    store_timeout: Duration,
    /// The most statements in one update to it [default: 1500 for Virtuoso, otherwise 50000]
    #[arg(long, global = true, env = "LEXPLAIN_STORE_BATCH", value_name = "N", value_parser = at_least_one, help_heading = EXTERNAL_HEADING, hide_short_help = true)]
    store_batch: Option<usize>,
}

const EXTERNAL_HEADING: &str = "External store";

impl StoreOptions {
    pub fn is_given(&self) -> bool {
        self.place.is_some()
    }

    /// Whether there is a store to open: the one given, or one in the default folder.
    pub fn exists(&self) -> bool {
        self.is_given() || Folder::exists(DEFAULT_FOLDER.as_ref())
    }

    pub fn open(&self) -> anyhow::Result<Store> {
        self.open_with(Store::open)
    }

    pub fn open_or_create(&self) -> anyhow::Result<Store> {
        self.open_with(Store::open_or_create)
    }

    fn open_with(&self, open: fn(StoreAddress) -> Result<Store, StoreError>) -> anyhow::Result<Store> {
        let place = self.place.clone().unwrap_or_else(|| DEFAULT_FOLDER.into());
        let name = place.display().to_string();
        let address = if name.contains("://") {
            StoreAddress::Endpoints(self.endpoints(&name)?.into())
        } else {
            StoreAddress::Folder(place)
        };
        let checked = open(address).and_then(|store| {
            // A first read, so that a store that does not work is reported here, by name.
            store.snapshot()?.number()?;
            Ok(store)
        });
        // The query string is left out of the message, because it may hold an API key.
        checked.with_context(|| name.split('?').next().unwrap_or_default().to_owned())
    }

    fn endpoints(&self, query: &str) -> anyhow::Result<Endpoints> {
        let query = store_url(query).context("--store")?;
        let update = match (&self.store_update, query.path().strip_suffix("/query")) {
            (Some(update), _) => store_url(update).context("--store-update")?,
            (None, Some(parent)) => {
                let mut update = query.clone();
                update.set_path(&format!("{parent}/update"));
                update
            }
            (None, None) => query.clone(),
        };
        Ok(Endpoints {
            query,
            update,
            credentials: self.credentials()?,
            timeout: self.store_timeout,
            max_statements: self.store_batch,
        })
    }

    fn credentials(&self) -> anyhow::Result<Credentials> {
        let password = secret("LEXPLAIN_STORE_PASSWORD");
        let token = secret("LEXPLAIN_STORE_TOKEN");
        match (self.store_user.clone(), password, token) {
            (None, None, None) => Ok(Credentials::None),
            (Some(user), Some(password), None) => Ok(Credentials::Password { user, password }),
            (None, None, Some(token)) => Ok(Credentials::Token(token)),
            _ => bail!(
                "give either --store-user together with LEXPLAIN_STORE_PASSWORD, or LEXPLAIN_STORE_TOKEN"
            ),
        }
    }
}

fn store_url(text: &str) -> anyhow::Result<Url> {
    match Url::parse(text) {
        Ok(url) if !url.username().is_empty() || url.password().is_some() => {
            bail!("others can read a password in an address; use --store-user and LEXPLAIN_STORE_PASSWORD")
        }
        Ok(url) if matches!(url.scheme(), "http" | "https") => Ok(url),
        _ => bail!("an external store takes the http or https address of a SPARQL endpoint"),
    }
}
