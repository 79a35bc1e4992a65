// Every call, used as it should be.

#include <pthread.h>

#include "example_2.h"
#include "support.h"

static void known_answer(void) {
    static const char file[] = EXAMPLE_2(2);
    hashtag_codec *codec;
    OK(hashtag_codec_from_certificate(file, strlen(file), &codec));
    hashtag_input data[] = {{"\x03\x14\x25\x36", 4}, {"\x47\x58\x69\x7a", 4},
                            {"\x8b\x9c\xad\xbe", 4}, {"\xcf\xe0\xf1\x02", 4}};
    uint8_t parity[8];
    OK(hashtag_encode(codec, data, 4, (hashtag_output[]){{parity, 4}, {parity + 4, 4}}, 2));
    EXPECT(memcmp(parity, "\x00\x30\x2c\xd4\xe5\x5b\x10\xf0", 8) == 0);
    hashtag_codec_free(codec);
}

static void repairs_each_node(const hashtag_codec *codec, const stripe *s) {
    for (size_t node = 0; node < s->n; node++) {
        hashtag_plan *plan;
        OK(hashtag_plan_for_node(codec, node, &plan));
        fetch f = fetched(plan, s);
        EXPECT(f.total < s->k * s->len);
        hashtag_output out = {malloc(s->len), s->len};
        OK(hashtag_repair(plan, f.in, f.count, &out, 1));
        EXPECT(memcmp(out.bytes, s->shards[node], s->len) == 0);
        free(out.bytes);
        release(&f);
        hashtag_plan_free(plan);
    }
}

// Loses the first parity and the first data shard, and names every list in falling order.
static void rebuilds_two(const hashtag_codec *codec, const stripe *s) {
    size_t lost[] = {s->k, 0}, nodes[MAX_N], count = 0;
    hashtag_input available[MAX_N];
    for (size_t node = s->n - 1; node > 0; node--) {
        if (node == s->k) continue;
        available[count] = s->in[node];
        nodes[count++] = node;
    }
    hashtag_output out[] = {{malloc(s->len), s->len}, {malloc(s->len), s->len}};

    hashtag_plan *plan;
    OK(hashtag_plan_new(codec, lost, 2, nodes, count, &plan));
    fetch f = fetched(plan, s);
    OK(hashtag_repair(plan, f.in, f.count, out, 2));
    for (size_t i = 0; i < 2; i++) EXPECT(memcmp(out[i].bytes, s->shards[lost[i]], s->len) == 0);

    for (size_t wanted = 1; wanted <= 2; wanted++) {
        for (size_t i = 0; i < 2; i++) memset(out[i].bytes, 0xaa, s->len);
        OK(hashtag_reconstruct(codec, nodes, available, count, lost, out, wanted));
        for (size_t i = 0; i < 2; i++) {
            EXPECT((memcmp(out[i].bytes, s->shards[lost[i]], s->len) == 0) == (i < wanted));
        }
    }
    for (size_t i = 0; i < 2; i++) free(out[i].bytes);
    release(&f);
    hashtag_plan_free(plan);
}

// Node 0 is lost, and the last node is first away and then dear.
static void rebuilds_cheaply(const hashtag_codec *codec, const stripe *s) {
    size_t lost = 0, nodes[MAX_N];
    uint32_t costs[MAX_N];
    for (size_t i = 0; i < s->n; i++) nodes[i] = i + 1, costs[i] = i == s->n - 1 ? 1000 : 1;
    hashtag_codec *weighted;
    OK(hashtag_codec_with_costs(codec, costs, s->n, &weighted));
    hashtag_plan *plans[2];
    OK(hashtag_plan_cheapest(codec, &lost, 1, nodes, s->n - 2, &plans[0]));
    OK(hashtag_plan_cheapest(weighted, &lost, 1, nodes, s->n - 1, &plans[1]));
    hashtag_codec_free(weighted);
    for (size_t i = 0; i < 2; i++) {
        fetch f = fetched(plans[i], s);
        EXPECT(f.count == s->n - 2 && f.total < s->k * s->len);
        hashtag_output out = {malloc(s->len), s->len};
        OK(hashtag_repair(plans[i], f.in, f.count, &out, 1));
        EXPECT(memcmp(out.bytes, s->shards[lost], s->len) == 0);
        free(out.bytes);
        release(&f);
        hashtag_plan_free(plans[i]);
    }
}

static void reads(const hashtag_codec *codec, const stripe *s, size_t offset, size_t len) {
    size_t nodes[MAX_N];
    for (size_t i = 0; i < s->n; i++) nodes[i] = i + 1;
    hashtag_read_plan *plan;
    OK(hashtag_read_plan_new(codec, 0, offset, len, s->len, nodes, s->n - 1, &plan));
    fetch f = {0};
    hashtag_helper helpers[MAX_N];
    OK(hashtag_read_plan_helpers(plan, helpers, MAX_N, &f.count));
    for (size_t i = 0; i < f.count; i++) {
        hashtag_range ranges[3 * MAX_ALPHA];
        size_t count, done = 0;
        uint8_t *bytes = malloc(helpers[i].len);
        OK(hashtag_read_plan_ranges(plan, helpers[i].node, ranges, 3 * MAX_ALPHA, &count));
        for (size_t j = 0; j < count; done += ranges[j++].len) {
            memcpy(bytes + done, s->shards[helpers[i].node] + ranges[j].offset, ranges[j].len);
        }
        f.in[i] = (hashtag_input){bytes, helpers[i].len};
        f.total += done;
    }
    hashtag_output out = {malloc(len), len};
    OK(hashtag_read(plan, f.in, f.count, out));
    EXPECT(f.total <= s->k * len && memcmp(out.bytes, s->shards[0] + offset, len) == 0);
    free(out.bytes);
    release(&f);
    hashtag_read_plan_free(plan);
}

static void takes_a_helper_away_and_part_of_a_shard(void) {
    hashtag_codec *codec;
    OK(hashtag_codec_new(9, 6, 9, &codec));
    OK(hashtag_self_test(codec));
    size_t len;
    OK(hashtag_fast_shard_len(codec, 6 * 9 * 128, &len));
    EXPECT(len == 9 * 192);
    stripe s = encoded(codec, 20011);
    rebuilds_cheaply(codec, &s);
    reads(codec, &s, 5, 1);
    reads(codec, &s, 300, 777);
    reads(codec, &s, 1, s.len - 2);
    discard(&s);
    hashtag_codec_free(codec);
}

static void updates(const hashtag_codec *codec, stripe *s) {
    uint8_t old[300], *changed = s->shards[2] + 77;
    memcpy(old, changed, sizeof old);
    for (size_t i = 0; i < sizeof old; i++) changed[i] ^= (uint8_t)i;
    EXPECT(!consistent(codec, s));
    OK(hashtag_update(codec, 2, 77, old, changed, sizeof old, s->out + s->k, s->n - s->k));
    EXPECT(consistent(codec, s));
}

static void exercise(size_t n, size_t k, size_t alpha) {
    hashtag_codec *codec;
    OK(hashtag_codec_new(n, k, alpha, &codec));
    EXPECT(hashtag_codec_alpha(codec) == alpha);
    stripe s = encoded(codec, 20011);
    EXPECT(s.n == n && s.k == k && k * s.len >= 20011 && consistent(codec, &s));
    repairs_each_node(codec, &s);
    rebuilds_two(codec, &s);
    updates(codec, &s);
    discard(&s);
    hashtag_codec_free(codec);
}

static void handles_are_independent(const char *path_of_6_4_8) {
    static char file[1 << 16];
    FILE *stream = fopen(path_of_6_4_8, "rb");
    EXPECT(stream);
    size_t len = fread(file, 1, sizeof file, stream);
    fclose(stream);

    hashtag_codec *first, *second, *loaded;
    OK(hashtag_codec_new(6, 4, 8, &first));
    OK(hashtag_codec_new(6, 4, 8, &second));
    OK(hashtag_codec_from_certificate(file, len, &loaded));
    const char *fingerprint = hashtag_codec_fingerprint(second);
    EXPECT(strlen(fingerprint) == 64 && strstr(file, fingerprint));
    memset(file, 0, len);

    stripe s = encoded(first, 4096);
    hashtag_codec_free(first);
    EXPECT(strcmp(fingerprint, hashtag_codec_fingerprint(loaded)) == 0);
    EXPECT(consistent(second, &s) && consistent(loaded, &s));

    hashtag_plan *plan;
    OK(hashtag_plan_for_node(loaded, 3, &plan));
    hashtag_codec_free(loaded);
    fetch f = fetched(plan, &s);
    memset(s.shards[3], 0, s.len);
    OK(hashtag_repair(plan, f.in, f.count, &s.out[3], 1));
    EXPECT(consistent(second, &s));
    release(&f);
    discard(&s);
    hashtag_plan_free(plan);
    hashtag_codec_free(second);
}

enum { THREADS = 16 };
static pthread_barrier_t all_refused;

// Shares a codec that nobody has used yet, and keeps a message of its own.
static void *worker(void *codec) {
    EXPECT(*hashtag_last_error() == '\0');
    hashtag_plan *plan;
    size_t node = (size_t)&plan; // No other thread has this number.
    char words[32];
    snprintf(words, sizeof words, "node %zu ", node);
    EXPECT(hashtag_plan_for_node(codec, node, &plan) == HASHTAG_ERROR_NODE);
    pthread_barrier_wait(&all_refused);

    stripe s = encoded(codec, 4096);
    rebuilds_two(codec, &s);
    updates(codec, &s);
    discard(&s);
    EXPECT(strstr(hashtag_last_error(), words));
    return NULL;
}

static void threads_share_a_codec(void) {
    hashtag_codec *codec;
    pthread_t threads[THREADS];
    OK(hashtag_codec_new(9, 6, 9, &codec));
    EXPECT(pthread_barrier_init(&all_refused, NULL, THREADS) == 0);
    for (size_t i = 0; i < THREADS; i++) EXPECT(!pthread_create(&threads[i], NULL, worker, codec));
    for (size_t i = 0; i < THREADS; i++) EXPECT(!pthread_join(threads[i], NULL));
    hashtag_codec_free(codec);
}

int main(int argc, char **argv) {
    EXPECT(argc == 2);
    threads_share_a_codec();
    known_answer();
    exercise(6, 4, 8);
    exercise(12, 10, 16);
    takes_a_helper_away_and_part_of_a_shard();
    handles_are_independent(argv[1]);
    return 0;
}
