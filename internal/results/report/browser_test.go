package report

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/base/need"
)

// The page's policy turns any attempt to load something into a console error, so a silent console proves both.
func TestChromiumLoadsThePageInSilence(t *testing.T) {
	need.Env(t, "slow", "TINYQ_SLOW")
	chromium, err := exec.LookPath("chromium")
	need.Met(t, "chromium", err)
	console := func(html string) (lines []string) {
		path := filepath.Join(t.TempDir(), "report.html")
		must(t, os.WriteFile(path, []byte(html), 0o666))
		profile, err := os.MkdirTemp("", "tinyq-chromium")
		must(t, err)
		defer os.RemoveAll(profile) // its helpers may still be writing, which would fail t.TempDir
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
		defer cancel()
		output, err := exec.CommandContext(ctx, chromium, "--headless", "--disable-gpu", "--disable-quic", "--no-first-run",
			"--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-sandbox",
			"--user-data-dir="+profile, "--enable-logging=stderr", "--dump-dom", "file://"+path).CombinedOutput()
		if err != nil || !strings.Contains(string(output), "Queue at the bottleneck") {
			t.Fatalf("chromium did not load the page: %v\n%.2000s", err, output)
		}
		for line := range strings.Lines(string(output)) {
			if strings.Contains(line, ":CONSOLE") {
				lines = append(lines, line)
			}
		}
		return lines
	}
	_, html := pageOf(t, savedRun(t, "<script>console.log(1)</script>", 1000), savedRun(t, "<img src=x>", 1000))
	if lines := console(html); lines != nil {
		t.Errorf("the console says: %s", lines)
	}
	if console(strings.Replace(html, "<body>", `<body><img src="absent.png">`, 1)) == nil {
		t.Error("a page that loads a file went unnoticed, so this test proves nothing")
	}
}
