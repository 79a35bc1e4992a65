//! The commands that the library advises for a shape outside its catalogue.

use hashtag_plus::Codec;

use crate::program::Folder;

#[test]
fn each_gives_a_code_of_that_shape() {
    for (k, r) in [(1, 2), (3, 5), (40, 1), (30, 9)] {
        let error = Codec::for_shards(k, r).unwrap_err().to_string();
        let arguments = error.split('`').find_map(|x| x.strip_prefix("hashtag-verifier ")).unwrap();
        let folder = Folder::new();
        let printed = folder.run(arguments, 0).stdout;
        let certificate = match error.ends_with("that it prints") {
            true => printed,
            false => folder.read(&format!("out/{}/certificate.json", arguments.replace(' ', "-"))),
        };
        let codec = Codec::from_certificate(certificate).unwrap();
        assert_eq!((codec.k(), codec.n()), (k, k + r));
    }
}
