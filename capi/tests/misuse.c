// Every call, used as it should not be. Each refusal names its cause and writes to no buffer.

#include "example_2.h"
#include "support.h"

// Programs that are already built hold these numbers.
_Static_assert(sizeof(hashtag_status) == 4 && HASHTAG_OK == 0 && HASHTAG_ERROR_NULL == 1 &&
                   HASHTAG_ERROR_COUNT == 2 && HASHTAG_ERROR_LENGTH == 3 &&
                   HASHTAG_ERROR_OVERLAP == 4 && HASHTAG_ERROR_NODE == 5 &&
                   HASHTAG_ERROR_TOO_FEW_SHARDS == 6 && HASHTAG_ERROR_PARAMETERS == 7 &&
                   HASHTAG_ERROR_NOT_IN_CATALOGUE == 8 && HASHTAG_ERROR_BAD_CERTIFICATE == 9 &&
                   HASHTAG_ERROR_REFUTED == 10 && HASHTAG_ERROR_INTERNAL == 11,
               "a status has changed");

enum { LEN = 64 };
static hashtag_codec *codec;
static hashtag_plan *plan;
static stripe s;
static fetch f;
static uint8_t spare[2 * LEN];
static const hashtag_output two[] = {{spare, LEN}, {spare + LEN, LEN}};
static const size_t nodes[] = {0, 1, 2, 3, 4, 5};

static void opening(void) {
    hashtag_codec *other = codec;
    REFUSED(hashtag_codec_new(7, 5, 6, &other), NOT_IN_CATALOGUE, "(7,5,6)");
    EXPECT(other == NULL);
    REFUSED(hashtag_codec_new(6, 4, 8, NULL), NULL, "codec");
    REFUSED(hashtag_codec_new(6, 0, 8, &other), PARAMETERS, "k");
    REFUSED(hashtag_codec_new(4, 4, 8, &other), PARAMETERS, "n");
    REFUSED(hashtag_codec_new(6, 4, 0, &other), PARAMETERS, "0");
    EXPECT(hashtag_codec_new(SIZE_MAX, 4, SIZE_MAX, &other) == HASHTAG_ERROR_PARAMETERS);

    other = codec;
    REFUSED(hashtag_codec_for_shards(100, 30, &other), NOT_IN_CATALOGUE, "100");
    EXPECT(other == NULL);
    REFUSED(hashtag_codec_for_shards(4, 2, NULL), NULL, "codec");
    const size_t absurd[][2] = {{0, 2}, {4, 0}, {SIZE_MAX, 2}, {4, SIZE_MAX}, {SIZE_MAX, SIZE_MAX}};
    for (size_t i = 0; i < sizeof absurd / sizeof *absurd; i++) {
        REFUSED(hashtag_codec_for_shards(absurd[i][0], absurd[i][1], &other), NOT_IN_CATALOGUE, "");
    }

    static const char sound[] = EXAMPLE_2(2), refuted[] = EXAMPLE_2(1);
    REFUSED(hashtag_codec_from_certificate(NULL, 9, &other), NULL, "certificate");
    REFUSED(hashtag_codec_from_certificate(sound, strlen(sound), NULL), NULL, "codec");
    REFUSED(hashtag_codec_from_certificate(sound, 60, &other), BAD_CERTIFICATE, "line 1");
    REFUSED(hashtag_codec_from_certificate(sound, SIZE_MAX, &other), LENGTH, "certificate");
    other = codec;
    REFUSED(hashtag_codec_from_certificate(refuted, strlen(refuted), &other), REFUTED, "not MDS");
    EXPECT(other == NULL);

    EXPECT(!hashtag_codec_n(NULL) && !hashtag_codec_k(NULL) && !hashtag_codec_alpha(NULL));
    EXPECT(!hashtag_codec_fingerprint(NULL));
    hashtag_codec_free(NULL);
    hashtag_plan_free(NULL);

    size_t len;
    REFUSED(hashtag_shard_len(NULL, 1, &len), NULL, "codec");
    REFUSED(hashtag_shard_len(codec, 1, NULL), NULL, "shard_len");
    REFUSED(hashtag_shard_len(codec, SIZE_MAX, &len), LENGTH, "too long");
}

static void asking(void) {
    hashtag_entry entry = {0};
    size_t count = 7;
    REFUSED(hashtag_catalogue(NULL, 1000, &count), NULL, "entries");
    REFUSED(hashtag_catalogue(&entry, 1, NULL), NULL, "count");
    REFUSED(hashtag_catalogue(&entry, 1, &count), COUNT, "room for 1 items");

    const char *text = NULL;
    REFUSED(hashtag_codec_certificate(NULL, &text, &count), NULL, "codec");
    REFUSED(hashtag_codec_certificate(codec, NULL, &count), NULL, "text");
    REFUSED(hashtag_codec_certificate(codec, &text, NULL), NULL, "len");
    EXPECT(entry.n == 0 && count == 7 && text == NULL);
}

static hashtag_status encode_into(void *second, size_t len) {
    return hashtag_encode(codec, s.in, 4, (hashtag_output[]){two[0], {second, len}}, 2);
}

static hashtag_status encode_from(const void *last, size_t len) {
    hashtag_input data[] = {s.in[0], s.in[1], s.in[2], {last, len}};
    return hashtag_encode(codec, data, 4, two, 2);
}

static void encoding(void) {
    REFUSED(hashtag_encode(NULL, s.in, 4, two, 2), NULL, "codec");
    REFUSED(hashtag_encode(codec, NULL, 4, two, 2), NULL, "data");
    REFUSED(hashtag_encode(codec, s.in, 4, NULL, 2), NULL, "parity");
    REFUSED(hashtag_encode(codec, s.in, 0, two, 2), COUNT, "4 are needed");
    REFUSED(hashtag_encode(codec, s.in, 4, two, 1), COUNT, "2 are needed");
    REFUSED(hashtag_encode(codec, s.in, SIZE_MAX, two, 2), COUNT, "data");
    REFUSED(encode_from(NULL, LEN), NULL, "data[3]");
    REFUSED(encode_from(s.shards[3], LEN - 8), LENGTH, "node 3 has 56 bytes");
    REFUSED(encode_from(s.shards[3], SIZE_MAX / 2 + 1), LENGTH, "data[3]");
    REFUSED(encode_from(spare + 2 * LEN - 1, 1), OVERLAP, "parity[1] overlaps data[3]");
    REFUSED(encode_into(NULL, LEN), NULL, "parity[1]");
    REFUSED(encode_into(spare + LEN, LEN - 1), LENGTH, "node 5 has 63 bytes");
    REFUSED(encode_into(spare + LEN, SIZE_MAX), LENGTH, "parity[1]");
    REFUSED(encode_into(spare + LEN - 1, LEN), OVERLAP, "parity[1] overlaps parity[0]");
    REFUSED(encode_into(s.shards[2], LEN), OVERLAP, "parity[1] overlaps data[2]");

    hashtag_input odd = {s.shards[0], 61};
    REFUSED(hashtag_encode(codec, (hashtag_input[]){odd, odd, odd, odd}, 4, two, 2), LENGTH,
            "the next valid length is 64");

    bool matches;
    REFUSED(hashtag_verify(NULL, s.in, 4, s.in + 4, 2, &matches), NULL, "codec");
    REFUSED(hashtag_verify(codec, NULL, 4, s.in + 4, 2, &matches), NULL, "data");
    REFUSED(hashtag_verify(codec, s.in, 4, NULL, 2, &matches), NULL, "parity");
    REFUSED(hashtag_verify(codec, s.in, 4, s.in + 4, 2, NULL), NULL, "matches");
    REFUSED(hashtag_verify(codec, s.in, 4, (hashtag_input[]){s.in[4], odd}, 2, &matches), LENGTH,
            "node 5");
}

static void planning(void) {
    hashtag_plan *other = plan;
    REFUSED(hashtag_plan_for_node(NULL, 0, &other), NULL, "codec");
    EXPECT(other == NULL);
    REFUSED(hashtag_plan_for_node(codec, 0, NULL), NULL, "plan");
    REFUSED(hashtag_plan_for_node(codec, 6, &other), NODE, "node 6");
    REFUSED(hashtag_plan_new(NULL, nodes, 1, nodes + 1, 4, &other), NULL, "codec");
    REFUSED(hashtag_plan_new(codec, NULL, 1, nodes + 1, 4, &other), NULL, "lost");
    REFUSED(hashtag_plan_new(codec, nodes, 1, NULL, 4, &other), NULL, "available");
    REFUSED(hashtag_plan_new(codec, nodes, 1, nodes + 1, 4, NULL), NULL, "plan");
    REFUSED(hashtag_plan_new(codec, nodes, 1, nodes + 1, 3, &other), TOO_FEW_SHARDS, "only 3");
    REFUSED(hashtag_plan_new(codec, nodes, 1, nodes, 5, &other), NODE, "node 0 is named twice");

    hashtag_helper helpers[6] = {{99, 99}};
    hashtag_range ranges[8] = {{99, 99}};
    size_t count = 99;
    REFUSED(hashtag_plan_helpers(NULL, LEN, helpers, 6, &count), NULL, "plan");
    REFUSED(hashtag_plan_helpers(plan, LEN, NULL, 6, &count), NULL, "helpers");
    REFUSED(hashtag_plan_helpers(plan, LEN, helpers, 6, NULL), NULL, "count");
    REFUSED(hashtag_plan_helpers(plan, LEN, helpers, 4, &count), COUNT, "5 are needed");
    REFUSED(hashtag_plan_helpers(plan, 61, helpers, 6, &count), LENGTH, "multiple of 8");
    REFUSED(hashtag_plan_ranges(NULL, LEN, 1, ranges, 8, &count), NULL, "plan");
    REFUSED(hashtag_plan_ranges(plan, LEN, 1, NULL, 8, &count), NULL, "ranges");
    REFUSED(hashtag_plan_ranges(plan, LEN, 1, ranges, 8, NULL), NULL, "count");
    REFUSED(hashtag_plan_ranges(plan, LEN, 1, ranges, 0, &count), COUNT, "room for 0");
    REFUSED(hashtag_plan_ranges(plan, LEN, 0, ranges, 8, &count), NODE, "not a helper");
    REFUSED(hashtag_plan_ranges(plan, 61, 1, ranges, 8, &count), LENGTH, "multiple of 8");
    EXPECT(count == 99 && helpers[0].node == 99 && ranges[0].offset == 99);
}

static void repairing(void) {
    REFUSED(hashtag_repair(NULL, f.in, 5, two, 1), NULL, "plan");
    REFUSED(hashtag_repair(plan, NULL, 5, two, 1), NULL, "fetched");
    REFUSED(hashtag_repair(plan, f.in, 5, NULL, 1), NULL, "outputs");
    REFUSED(hashtag_repair(plan, f.in, 4, two, 1), COUNT, "5 are needed");
    REFUSED(hashtag_repair(plan, f.in, 5, two, 2), COUNT, "1 are needed");
    REFUSED(hashtag_repair(plan, f.in, 5, &(hashtag_output){spare, LEN - 8}, 1), LENGTH, "node 1");
    REFUSED(hashtag_repair(plan, s.in + 1, 5, two, 1), LENGTH, "has 64 bytes");
    fetch bad = f;
    bad.in[4].len--;
    REFUSED(hashtag_repair(plan, bad.in, 5, two, 1), LENGTH, "node 5");
    bad.in[4] = (hashtag_input){spare, f.in[4].len};
    REFUSED(hashtag_repair(plan, bad.in, 5, two, 1), OVERLAP, "outputs[0] overlaps fetched[4]");
}

static void reconstructing(void) {
    const size_t *wanted = nodes + 4, twice[] = {0, 1, 2, 2};
    REFUSED(hashtag_reconstruct(NULL, nodes, s.in, 4, wanted, two, 2), NULL, "codec");
    REFUSED(hashtag_reconstruct(codec, NULL, s.in, 4, wanted, two, 2), NULL, "available_nodes");
    REFUSED(hashtag_reconstruct(codec, nodes, NULL, 4, wanted, two, 2), NULL, "available is");
    REFUSED(hashtag_reconstruct(codec, nodes, s.in, 4, NULL, two, 2), NULL, "wanted_nodes");
    REFUSED(hashtag_reconstruct(codec, nodes, s.in, 4, wanted, NULL, 2), NULL, "wanted is");
    REFUSED(hashtag_reconstruct(codec, nodes, s.in, 0, wanted, two, 2), TOO_FEW_SHARDS, "only 0");
    REFUSED(hashtag_reconstruct(codec, nodes, s.in, 3, wanted, two, 2), TOO_FEW_SHARDS, "only 3");
    REFUSED(hashtag_reconstruct(codec, twice, s.in, 4, wanted, two, 2), NODE, "node 2");
    REFUSED(hashtag_reconstruct(codec, nodes, s.in, 4, wanted, s.out, 1), OVERLAP, "available[0]");
    hashtag_output one_short[] = {two[0], {spare + LEN, 8}};
    REFUSED(hashtag_reconstruct(codec, nodes, s.in, 4, wanted, one_short, 2), LENGTH, "node 5");
}

static void updating(void) {
    const uint8_t *old = s.shards[0], *new = s.shards[1];
    REFUSED(hashtag_update(NULL, 0, 0, old, new, 8, two, 2), NULL, "codec");
    REFUSED(hashtag_update(codec, 0, 0, NULL, new, 8, two, 2), NULL, "old_bytes");
    REFUSED(hashtag_update(codec, 0, 0, old, NULL, 8, two, 2), NULL, "new_bytes");
    REFUSED(hashtag_update(codec, 0, 0, old, new, 8, NULL, 2), NULL, "parity");
    REFUSED(hashtag_update(codec, 0, 0, old, new, 8, two, 0), COUNT, "2 are needed");
    REFUSED(hashtag_update(codec, 4, 0, old, new, 8, two, 2), NODE, "node 4");
    REFUSED(hashtag_update(codec, 0, LEN - 7, old, new, 8, two, 2), LENGTH, "do not fit");
    REFUSED(hashtag_update(codec, 0, SIZE_MAX, old, new, 8, two, 2), LENGTH, "do not fit");
    REFUSED(hashtag_update(codec, 0, 0, spare, new, 8, two, 2), OVERLAP, "old_bytes");
    REFUSED(hashtag_update(codec, 0, 0, old, spare + LEN, 8, two, 2), OVERLAP, "new_bytes");
}

static void searching(void) {
    hashtag_codec *weighted = codec;
    const uint32_t costs[6] = {0};
    REFUSED(hashtag_codec_with_costs(codec, costs, 5, &weighted), COUNT, "5 costs");
    EXPECT(weighted == NULL);
    REFUSED(hashtag_codec_with_costs(codec, NULL, 6, &weighted), NULL, "costs");
    hashtag_plan *other;
    REFUSED(hashtag_plan_cheapest(codec, nodes, 1, nodes + 1, 3, &other), TOO_FEW_SHARDS, "3");
    REFUSED(hashtag_plan_cheapest(codec, nodes, 2, nodes + 1, 4, &other), NODE, "twice");
    REFUSED(hashtag_self_test(NULL), NULL, "codec");
    REFUSED(hashtag_fast_shard_len(codec, 1, NULL), NULL, "shard_len");
}

static void reading(void) {
    hashtag_read_plan *read;
    REFUSED(hashtag_read_plan_new(codec, 0, 60, 5, LEN, nodes + 1, 5, &read), LENGTH, "offset 60");
    REFUSED(hashtag_read_plan_new(codec, 0, 0, 5, LEN, nodes + 1, 3, &read), TOO_FEW_SHARDS, "3");
    REFUSED(hashtag_read_plan_new(codec, 0, 0, 5, LEN, NULL, 5, &read), NULL, "available");
    OK(hashtag_read_plan_new(codec, 0, 0, 5, LEN, nodes + 1, 5, &read));
    hashtag_helper helpers[3];
    hashtag_range range;
    size_t count;
    REFUSED(hashtag_read_plan_helpers(read, helpers, 3, &count), COUNT, "4 are needed");
    REFUSED(hashtag_read_plan_ranges(read, 0, &range, 1, &count), NODE, "not a helper");
    hashtag_input in[] = {{spare, 5}, {spare, 5}, {spare, 5}, {spare, 5}};
    REFUSED(hashtag_read(read, in, 3, (hashtag_output){spare + LEN, 5}), COUNT, "3 input");
    REFUSED(hashtag_read(read, in, 4, (hashtag_output){spare + LEN, 6}), LENGTH, "6 bytes");
    REFUSED(hashtag_read(read, in, 4, (hashtag_output){spare + 4, 5}), OVERLAP, "fetched[0]");
    REFUSED(hashtag_read(read, in, 4, (hashtag_output){NULL, 5}), NULL, "output");
    hashtag_read_plan_free(read);
    hashtag_read_plan_free(NULL);
}

int main(void) {
    OK(hashtag_codec_new(6, 4, 8, &codec));
    OK(hashtag_plan_for_node(codec, 0, &plan));
    s = encoded(codec, 4 * LEN);
    f = fetched(plan, &s);
    memset(spare, 0xaa, sizeof spare);

    opening();
    asking();
    encoding();
    planning();
    repairing();
    reconstructing();
    updating();
    searching();
    reading();
    for (size_t i = 0; i < sizeof spare; i++) EXPECT(spare[i] == 0xaa);
    EXPECT(consistent(codec, &s));

    // Buffers that touch, and inputs that overlap, are no misuse.
    OK(encode_from(s.shards[0], LEN));

    release(&f);
    discard(&s);
    hashtag_plan_free(plan);
    hashtag_codec_free(codec);
    return 0;
}
