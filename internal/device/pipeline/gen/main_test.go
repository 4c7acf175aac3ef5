package main

import (
	"bytes"
	"os"
	"testing"
)

func TestGeneratedCodeIsFresh(t *testing.T) {
	want, err := translate("../../../../p4src/stock")
	if err != nil {
		t.Fatal(err)
	}
	got, err := os.ReadFile("../native_gen.go")
	if err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(got, want) {
		t.Fatal("native_gen.go is stale, so the stock programs run slowly: run go generate ./internal/device/pipeline")
	}
}
