// Assertions, and a stripe to work on.

#include <hashtag_plus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition)                                                                          \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: expected %s\nlast error: %s\n", __FILE__, __LINE__,            \
                    #condition, hashtag_last_error());                                             \
            exit(1);                                                                               \
        }                                                                                          \
    } while (0)

#define OK(call) EXPECT((call) == HASHTAG_OK)

#define REFUSED(call, error, words)                                                                \
    EXPECT((call) == HASHTAG_ERROR_##error && strstr(hashtag_last_error(), words))

enum { MAX_N = 16, MAX_ALPHA = 32 };

// Each shard is an allocation of its own, so that valgrind sees any overrun.
typedef struct {
    size_t n, k, len;
    uint8_t *shards[MAX_N];
    hashtag_input in[MAX_N];
    hashtag_output out[MAX_N];
} stripe;

static inline stripe encoded(const hashtag_codec *codec, size_t payload_len) {
    stripe s = {.n = hashtag_codec_n(codec), .k = hashtag_codec_k(codec)};
    OK(hashtag_shard_len(codec, payload_len, &s.len));
    uint32_t state = 1;
    for (size_t node = 0; node < s.n; node++) {
        EXPECT(s.shards[node] = malloc(s.len));
        s.in[node] = (hashtag_input){s.shards[node], s.len};
        s.out[node] = (hashtag_output){s.shards[node], s.len};
        for (size_t i = 0; node < s.k && i < s.len; i++) {
            state = state * 1664525 + 1013904223;
            s.shards[node][i] = (uint8_t)(state >> 24);
        }
    }
    OK(hashtag_encode(codec, s.in, s.k, s.out + s.k, s.n - s.k));
    return s;
}

static inline void discard(stripe *s) {
    for (size_t node = 0; node < s->n; node++) free(s->shards[node]);
}

static inline bool consistent(const hashtag_codec *codec, const stripe *s) {
    bool matches;
    OK(hashtag_verify(codec, s->in, s->k, s->in + s->k, s->n - s->k, &matches));
    return matches;
}

// What a plan reads from a stripe.
typedef struct {
    size_t count, total;
    hashtag_input in[MAX_N];
} fetch;

static inline fetch fetched(const hashtag_plan *plan, const stripe *s) {
    fetch f = {0};
    hashtag_helper helpers[MAX_N];
    OK(hashtag_plan_helpers(plan, s->len, helpers, MAX_N, &f.count));
    for (size_t i = 0; i < f.count; i++) {
        hashtag_range ranges[MAX_ALPHA];
        size_t count, len = 0;
        uint8_t *bytes = malloc(helpers[i].len);
        OK(hashtag_plan_ranges(plan, s->len, helpers[i].node, ranges, MAX_ALPHA, &count));
        for (size_t j = 0; j < count; len += ranges[j++].len) {
            memcpy(bytes + len, s->shards[helpers[i].node] + ranges[j].offset, ranges[j].len);
        }
        EXPECT(len == helpers[i].len);
        f.in[i] = (hashtag_input){bytes, len};
        f.total += len;
    }
    return f;
}

static inline void release(fetch *f) {
    for (size_t i = 0; i < f->count; i++) free((void *)f->in[i].bytes);
}
