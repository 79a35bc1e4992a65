// The codes that are built in: by their shards, in the list, and through their certificates.

#include "support.h"

static hashtag_entry *entries;
static size_t count;

static bool listed(const hashtag_codec *codec) {
    for (size_t i = 0; i < count; i++) {
        if (entries[i].n == hashtag_codec_n(codec) && entries[i].k == hashtag_codec_k(codec) &&
            entries[i].alpha == hashtag_codec_alpha(codec)) {
            return true;
        }
    }
    return false;
}

static void opens(size_t data, size_t parity) {
    hashtag_codec *codec;
    OK(hashtag_codec_for_shards(data, parity, &codec));
    EXPECT(hashtag_codec_k(codec) == data && hashtag_codec_n(codec) == data + parity);
    EXPECT(listed(codec));
    hashtag_codec_free(codec);
}

static void reopens_from_its_certificate(size_t data, size_t parity) {
    hashtag_codec *codec, *reopened;
    OK(hashtag_codec_for_shards(data, parity, &codec));
    const char *text, *again;
    size_t len;
    OK(hashtag_codec_certificate(codec, &text, &len));
    OK(hashtag_codec_certificate(codec, &again, &len));
    EXPECT(text == again && strlen(text) == len);
    OK(hashtag_codec_from_certificate(text, len, &reopened));
    EXPECT(!strcmp(hashtag_codec_fingerprint(codec), hashtag_codec_fingerprint(reopened)));
    stripe s = encoded(codec, 1000);
    EXPECT(consistent(reopened, &s));
    discard(&s);
    hashtag_codec_free(codec);
    hashtag_codec_free(reopened);
}

// With any argument it leaves out the slow part, for valgrind.
int main(int argc, char **argv) {
    (void)argv;
    EXPECT(entries = malloc(hashtag_catalogue_len() * sizeof *entries));
    OK(hashtag_catalogue(entries, hashtag_catalogue_len(), &count));
    EXPECT(count == hashtag_catalogue_len());
    reopens_from_its_certificate(4, 2);
    reopens_from_its_certificate(5, 1);
    if (argc == 1) {
        reopens_from_its_certificate(10, 4);
        for (size_t data = 2; data <= 24; data++) {
            for (size_t parity = 1; parity <= 4; parity++) opens(data, parity);
        }
        for (size_t i = 0; i < count; i++) {
            hashtag_codec *codec;
            OK(hashtag_codec_new(entries[i].n, entries[i].k, entries[i].alpha, &codec));
            hashtag_codec_free(codec);
        }
    }
    free(entries);
    return 0;
}
