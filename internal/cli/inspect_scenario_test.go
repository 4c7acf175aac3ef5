package cli_test

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/cli"
)

func TestInspectShowsAScenariosClassesAndEvents(t *testing.T) {
	path := filepath.Join(t.TempDir(), "s.yaml")
	const text = `{topology: {kind: star, hosts: 3}, transport: dctcp, classes: {name: bulk, transport: cubic, weight: 3, buffer: 1MB},
traffic: {kind: incast, size: 1KB, class: bulk}, events: {at: 1ms, link: h1, state: down, loss: 0.1%}}`
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	code := cli.Main([]string{"inspect", path}, &out, &out)
	for _, want := range []string{"bulk: cubic, priority 0, weight 3, holds 1MB", "incast: cubic in class bulk", "at 1ms, h1 goes down and loses 0.1% of packets"} {
		if code != 0 || !strings.Contains(out.String(), want) {
			t.Errorf("want %q, got status %d and:\n%s", want, code, &out)
		}
	}
}
