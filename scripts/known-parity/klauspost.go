// Usage: klauspost default|cauchy|par1 K R < data > parity
package main

import (
	"bytes"
	"io"
	"os"
	"strconv"

	"github.com/klauspost/reedsolomon"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func main() {
	options := map[string][]reedsolomon.Option{
		"cauchy": {reedsolomon.WithCauchyMatrix()},
		"par1":   {reedsolomon.WithPAR1Matrix()},
	}
	k, r := must(strconv.Atoi(os.Args[2])), must(strconv.Atoi(os.Args[3]))
	encoder := must(reedsolomon.New(k, r, options[os.Args[1]]...))
	shards := must(encoder.Split(must(io.ReadAll(os.Stdin))))
	shards = must(shards, encoder.Encode(shards))
	must(os.Stdout.Write(bytes.Join(shards[k:], nil)))
}
