// Encodes a stripe, loses a shard, and rebuilds it from the ranges that the plan names.
//
//     cc repair.c $(pkg-config --cflags --libs hashtag-plus)

#include <hashtag_plus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 6, K = 4, LOST = 1 };

static void check(hashtag_status status) {
    if (status != HASHTAG_OK) {
        fprintf(stderr, "repair: %s\n", hashtag_last_error());
        exit(1);
    }
}

int main(void) {
    hashtag_codec *codec;
    size_t len;
    check(hashtag_codec_for_shards(K, N - K, &codec));
    check(hashtag_fast_shard_len(codec, 1 << 20, &len));

    // The stripe, room for what is fetched, and the rebuilt shard.
    uint8_t *shards = malloc(N * len), *received = malloc(N * len), *rebuilt = malloc(len);
    if (!shards || !received || !rebuilt) return 1;
    for (size_t i = 0; i < K * len; i++) shards[i] = (uint8_t)(i % 251);

    hashtag_input data[K];
    hashtag_output parity[N - K];
    for (size_t i = 0; i < K; i++) data[i] = (hashtag_input){shards + i * len, len};
    for (size_t i = K; i < N; i++) parity[i - K] = (hashtag_output){shards + i * len, len};
    check(hashtag_encode(codec, data, K, parity, N - K));

    hashtag_plan *plan;
    hashtag_helper helpers[N];
    size_t helper_count;
    check(hashtag_plan_for_node(codec, LOST, &plan));
    check(hashtag_plan_helpers(plan, len, helpers, N, &helper_count));

    // A helper has at most one range for each of its alpha sub-chunks.
    size_t alpha = hashtag_codec_alpha(codec);
    hashtag_range *ranges = malloc(alpha * sizeof *ranges);
    if (!ranges) return 1;

    hashtag_input fetched[N];
    uint8_t *next = received;
    for (size_t i = 0; i < helper_count; i++) {
        size_t node = helpers[i].node, range_count;
        check(hashtag_plan_ranges(plan, len, node, ranges, alpha, &range_count));
        fetched[i] = (hashtag_input){next, helpers[i].len};
        for (size_t j = 0; j < range_count; j++) {
            // In a storage system, this is a read from a disk or a peer.
            memcpy(next, shards + node * len + ranges[j].offset, ranges[j].len);
            next += ranges[j].len;
        }
    }
    check(hashtag_repair(plan, fetched, helper_count, &(hashtag_output){rebuilt, len}, 1));

    bool same = memcmp(rebuilt, shards + LOST * len, len) == 0;
    printf("%s shard %d from %td bytes; Reed-Solomon reads %zu\n",
           same ? "rebuilt" : "FAILED to rebuild", LOST, next - received, K * len);

    hashtag_plan_free(plan);
    hashtag_codec_free(codec);
    free(ranges);
    free(shards);
    free(received);
    free(rebuilt);
    return !same;
}
