// Seals standard input into six files, and reads or repairs from any four.
//
//     cc sealed_files.c $(pkg-config --cflags --libs hashtag-plus)

#include <hashtag_plus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { N = 6, K = 4 };

static const char usage[] = "usage: sealed_files seal SHARD...\n"
                            "       sealed_files read OFFSET LENGTH SHARD...    prints those bytes\n"
                            "       sealed_files repair NODE SHARD...           prints that node's shard";

static void require(bool holds, const char *message) {
    if (!holds) {
        fprintf(stderr, "%s\n", message);
        exit(1);
    }
}

static void check(hashtag_status status) {
    require(status == HASHTAG_OK, hashtag_last_error());
}

static bool write_file(void *file, const void *bytes, size_t len) {
    return file && fwrite(bytes, 1, len, file) == len;
}

static bool read_file(void *file, uint64_t offset, void *buffer, size_t len) {
    return !fseek(file, (long)offset, SEEK_SET) && fread(buffer, 1, len, file) == len;
}

static void seal(char **paths) {
    hashtag_sink sinks[N];
    for (size_t node = 0; node < N; node++) sinks[node] = (hashtag_sink){fopen(paths[node], "wb"), write_file};

    hashtag_codec *codec;
    hashtag_writer *writer;
    check(hashtag_codec_for_shards(K, N - K, &codec));
    check(hashtag_writer_new(codec, sinks, N, NULL, &writer));
    char chunk[1 << 16];
    for (size_t len; (len = fread(chunk, 1, sizeof chunk, stdin));) check(hashtag_writer_write(writer, chunk, len));
    require(!ferror(stdin), "cannot read standard input");
    check(hashtag_writer_finish(writer));

    for (size_t node = 0; node < N; node++) require(!fclose(sinks[node].context), "cannot write a shard");
    hashtag_writer_free(writer);
    hashtag_codec_free(codec);
}

// A file that cannot be opened is one more lost shard. The others stay open until the program ends.
static hashtag_object *open_object(char **paths) {
    hashtag_source sources[N];
    size_t count = 0;
    for (; *paths && count < N; paths++) {
        FILE *file = fopen(*paths, "rb");
        if (file && !fseek(file, 0, SEEK_END)) sources[count++] = (hashtag_source){file, (uint64_t)ftell(file), read_file};
    }
    hashtag_object *object;
    check(hashtag_object_open(sources, count, &object));
    return object;
}

int main(int count, char **words) {
    hashtag_object *object = NULL;
    if (count == 2 + N && !strcmp(words[1], "seal")) {
        seal(words + 2);
    } else if (count > 4 && !strcmp(words[1], "read")) {
        size_t len = strtoull(words[3], NULL, 10);
        hashtag_output output = {malloc(len), len};
        object = open_object(words + 4);
        check(hashtag_object_read(object, strtoull(words[2], NULL, 10), output));
        require(write_file(stdout, output.bytes, len), "cannot write standard output");
        free(output.bytes);
    } else if (count > 3 && !strcmp(words[1], "repair")) {
        size_t node = strtoull(words[2], NULL, 10);
        object = open_object(words + 3);
        check(hashtag_object_repair(object, &node, &(hashtag_sink){stdout, write_file}, 1));
    } else {
        require(false, usage);
    }
    hashtag_object_free(object);
    require(!fflush(stdout), "cannot write standard output");
}
