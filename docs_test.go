package tinyq

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/cli"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

// captures returns what the pattern's first group matches, throughout text.
func captures(pattern, text string) (found []string) {
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, match[1])
	}
	return found
}

// designSection returns one section of docs/design.md.
func designSection(t *testing.T, title string) string {
	t.Helper()
	_, rest, ok := strings.Cut(simtest.ReadFile(t, "docs/design.md"), "\n## "+title+"\n")
	if !ok {
		t.Fatalf("docs/design.md has no section %q", title)
	}
	section, _, _ := strings.Cut(rest, "\n## ")
	return section
}

func TestDesignMapsEveryPackage(t *testing.T) {
	listed, err := exec.Command("go", "list", "-find", "./...").Output()
	if err != nil {
		t.Fatal(err)
	}
	mapped := captures("\\| `([^`]+)` \\|", designSection(t, "Packages"))
	for _, path := range strings.Fields(string(listed)) {
		dir := filepath.Join(".", strings.TrimPrefix(path, "github.com/tinyq/tinyq"))
		if !slices.Contains(mapped, dir) {
			t.Errorf("add %s to the packages in docs/design.md", dir)
		}
	}
	// The list leaves out the packages of other systems, so look for the files themselves.
	for _, dir := range mapped {
		if files, _ := filepath.Glob(filepath.Join(dir, "*.go")); len(files) == 0 {
			t.Errorf("docs/design.md lists %s, which is not a package", dir)
		}
	}
}

func TestDesignNamesFunctionsInTheirFiles(t *testing.T) {
	section := designSection(t, "A packet's way through the code")
	mentions := regexp.MustCompile("(\\w+)`\\s+\\(`([^`]+\\.go)`\\)").FindAllStringSubmatch(section, -1)
	if len(mentions) == 0 {
		t.Fatal("the section names no function with its file")
	}
	for _, mention := range mentions {
		name, file := mention[1], mention[2]
		if !regexp.MustCompile(`(?m)^(type|func|func \(.*?\)) ` + name + `\b`).MatchString(simtest.ReadFile(t, file)) {
			t.Errorf("docs/design.md says that %s is in %s", name, file)
		}
	}
}

// prose returns a Markdown file without its blocks of code.
func prose(t *testing.T, page string) string {
	t.Helper()
	return regexp.MustCompile("(?s)```.*?```").ReplaceAllString(simtest.ReadFile(t, page), "")
}

// anchors returns the names that GitHub gives to a page's headings.
func anchors(t *testing.T, page string) (names []string) {
	t.Helper()
	punctuation := regexp.MustCompile(`[^\pL\pN _-]`)
	for _, heading := range captures(`(?m)^#+ (.*)`, prose(t, page)) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading), ""), " ", "-"))
	}
	return names
}

func TestManualsLinksResolve(t *testing.T) {
	pages := []string{"README.md"}
	err := filepath.WalkDir("docs", func(path string, _ fs.DirEntry, err error) error {
		if filepath.Ext(path) == ".md" {
			pages = append(pages, path)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range pages {
		for _, link := range captures(`\]\(([^):]+)\)`, prose(t, page)) { // a colon means another site
			path, anchor, _ := strings.Cut(link, "#")
			target := page
			if path != "" {
				target = filepath.Join(filepath.Dir(page), path)
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if anchor != "" && !slices.Contains(anchors(t, target), anchor) {
				t.Errorf("%s links to %s, which has no such heading", page, link)
			}
		}
	}
}

func TestTutorialRunsAsWritten(t *testing.T) {
	page := simtest.ReadFile(t, "docs/guides/tutorial.md")
	figures := map[string]string{
		"figures/queue.svg":                             simtest.ReadFile(t, "docs/img/queue.svg"),
		"flows-figures/bottleneck-queue-bytes-mean.svg": simtest.ReadFile(t, "docs/img/queue-by-flows.svg"),
	}
	// Other processors fuse multiplications and additions, which can move a result's last digits.
	sameDigits := runtime.GOARCH == "amd64"
	t.Chdir(t.TempDir())
	var printed string
	for line := range strings.Lines(strings.Join(captures("(?s)```console\n(.*?)```", page), "")) {
		if command, ok := strings.CutPrefix(line, "$ tinyq "); ok {
			var stdout, stderr strings.Builder
			if status := cli.Main(strings.Fields(command), &stdout, &stderr); status != 0 {
				t.Fatalf("%sends with status %d: %s", line, status, &stderr)
			}
			printed = stderr.String() + stdout.String()
		} else if sameDigits && line != "...\n" && !strings.Contains(printed, line) {
			t.Errorf("the tutorial shows\n%sbut the command prints\n%s", line, printed)
		}
	}
	for path, shown := range figures {
		if drawn := simtest.ReadFile(t, path); sameDigits && drawn != shown {
			t.Errorf("%s is not the figure that the tutorial shows; copy it into docs/img", path)
		}
	}
}
