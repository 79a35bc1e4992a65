//! Codecs from certificates, and back.

use alloc::{
    string::{String, ToString},
    sync::Arc,
};

use hashtag_plus_spec::{
    code::Code,
    code_file,
    proof::{self, NotProved},
};

use super::Origin;
use crate::{
    Codec, Error,
    backend::Engine,
    check::Generator,
    layout::Layout,
    plan::planner::{Loaded, Planner},
};

impl Codec {
    /// The code in a certificate, or in any code file, once it has been proved again.
    ///
    /// The proof covers every loss pattern and every repair plan, without Z3. It takes milliseconds
    /// for most codes, and seconds for the widest. A code over a polynomial of its own is refused.
    pub fn from_certificate(bytes: impl AsRef<[u8]>) -> Result<Codec, Error> {
        let code = code_file::read(bytes.as_ref());
        let code = code.map_err(|cause| Error::BadCertificate(cause.to_string()))?;
        let proved = proof::check(&code).map_err(|cause| match cause {
            NotProved::Refuted(refutation) => Error::Refuted(refutation.to_string()),
            other => Error::BadCertificate(other.to_string()),
        })?;
        Codec::loaded(code, |planner| planner.load(proved.encode().clone(), proved.repairs()))
    }

    /// A code file from which [`Codec::from_certificate`] makes a codec with this fingerprint.
    ///
    /// It is kept short: repair plans are listed only if they do not follow from the equations.
    pub fn certificate(&self) -> String {
        let lists = (0..self.n())
            .filter_map(|node| self.origin.repair(node))
            .map(|repair| repair.symbols());
        self.planner.certificate(lists.collect()).unwrap_or_default()
    }

    pub(crate) fn loaded(
        code: Code,
        load: impl FnOnce(&Planner) -> Result<Loaded, Error>,
    ) -> Result<Codec, Error> {
        let layout = Layout { shape: code.shape(), field: code.field() };
        let planner = Arc::new(Planner::new(Ok(code)));
        let loaded = Arc::new(load(&planner)?);
        let (engine, encode) = (Engine::fastest(), loaded.encode.clone());
        Ok(Codec {
            layout,
            engine,
            origin: Origin::Loaded(loaded),
            encode,
            instances: &[],
            planner,
            preferences: Default::default(),
        })
    }

    pub(crate) fn generator(&self) -> Result<&Generator, Error> {
        self.planner.generator().map(Arc::as_ref)
    }
}
