// Sealed shards, in memory and in files.

#include "support.h"

enum { LEN = 100000 };

static bool write_file(void *file, const void *bytes, size_t len) {
    return file && fwrite(bytes, 1, len, file) == len;
}

static bool read_file(void *file, uint64_t offset, void *buffer, size_t len) {
    return !fseek(file, (long)offset, SEEK_SET) && fread(buffer, 1, len, file) == len;
}

static hashtag_source source_of(FILE *file) {
    EXPECT(file && !fseek(file, 0, SEEK_END));
    return (hashtag_source){file, (uint64_t)ftell(file), read_file};
}

static void in_memory(const hashtag_codec *codec, const uint8_t *payload) {
    static uint8_t shards[6][LEN], found[LEN];
    hashtag_output outputs[6];
    hashtag_input inputs[6];
    size_t len, found_len;
    OK(hashtag_sealed_len(codec, LEN, &len));
    for (size_t node = 0; node < 6; node++) {
        outputs[node] = (hashtag_output){shards[node], len};
        inputs[5 - node] = (hashtag_input){shards[node], len};
    }
    REFUSED(hashtag_seal(codec, payload, LEN / 2, outputs, 6), LENGTH, "are needed");
    OK(hashtag_seal(codec, payload, LEN, outputs, 6));
    shards[1][500] ^= 1;
    hashtag_output room = {found, LEN}, little = {found, 1};
    REFUSED(hashtag_unseal(inputs, 5, little, &found_len), LENGTH, "100000");
    EXPECT(found_len == LEN);
    REFUSED(hashtag_unseal(inputs, 3, room, &found_len), TOO_FEW_SHARDS, "only 3");
    REFUSED(hashtag_unseal(inputs + 1, 4, room, &found_len), UNRECOVERABLE, "stripe 0");
    OK(hashtag_unseal(inputs, 5, room, &found_len));
    EXPECT(found_len == LEN && !memcmp(found, payload, LEN));
}

static void in_files(const hashtag_codec *codec, const uint8_t *payload) {
    hashtag_sink sinks[6];
    hashtag_source sources[6];
    for (size_t node = 0; node < 6; node++) sinks[node] = (hashtag_sink){tmpfile(), write_file};
    hashtag_writer *writer;
    hashtag_options options = {.name = "notes", .stripe_len = 1};
    REFUSED(hashtag_writer_new(codec, sinks, 6, &options, &writer), LENGTH, "not 1");
    options.stripe_len = 32000;
    OK(hashtag_writer_new(codec, sinks, 6, &options, &writer));
    for (size_t at = 0; at < LEN; at += 1000) OK(hashtag_writer_write(writer, payload + at, 1000));
    OK(hashtag_writer_finish(writer));
    REFUSED(hashtag_writer_write(writer, payload, 1), FINISHED, "finished");
    hashtag_writer_free(writer);

    // Shard 0 is lost, and the third cell of shard 1 is damaged.
    EXPECT(!fseek(sinks[1].context, 4096 + 2 * 1008, SEEK_SET) && write_file(sinks[1].context, "bad", 3));
    for (size_t node = 0; node < 6; node++) sources[node] = source_of(sinks[node].context);
    hashtag_object *object;
    OK(hashtag_object_open(sources + 1, 5, &object));
    size_t count;
    EXPECT(hashtag_object_len(object) == LEN);
    EXPECT(!memcmp(hashtag_object_name(object, &count), "notes", 5) && count == 5);
    static uint8_t found[LEN], sound[LEN];
    OK(hashtag_object_read(object, 5, (hashtag_output){found, 50000}));
    EXPECT(!memcmp(found, payload + 5, 50000));
    REFUSED(hashtag_object_read(object, LEN, (hashtag_output){found, 1}), LENGTH, "100000 bytes");

    OK(hashtag_object_verify(object));
    const hashtag_damage *damage = hashtag_object_damage(object, &count);
    EXPECT(count == 1 && damage->source == 0 && damage->node == 1);
    EXPECT(damage->fault == HASHTAG_FAULT_CELLS && damage->first_cell == 2 && damage->cell_count == 1);
    const size_t *nodes = hashtag_object_nodes_to_repair(object, &count);
    EXPECT(count == 2 && nodes[0] == 0 && nodes[1] == 1);

    hashtag_sink broken = {NULL, write_file}, rebuilt = {tmpfile(), write_file};
    REFUSED(hashtag_object_repair(object, nodes, &broken, 1), SINK, "shard 0");
    OK(hashtag_object_repair(object, nodes, &rebuilt, 1));
    size_t len = sources[0].len;
    EXPECT(source_of(rebuilt.context).len == len && read_file(rebuilt.context, 0, found, len));
    EXPECT(read_file(sinks[0].context, 0, sound, len) && !memcmp(found, sound, len));
    hashtag_object_free(object);
    fclose(rebuilt.context);
    for (size_t node = 0; node < 6; node++) fclose(sinks[node].context);
}

int main(void) {
    hashtag_codec *codec;
    OK(hashtag_codec_for_shards(4, 2, &codec));
    stripe s = encoded(codec, 4 * LEN);
    in_memory(codec, s.shards[0]);
    in_files(codec, s.shards[0]);
    discard(&s);
    hashtag_codec_free(codec);
}
