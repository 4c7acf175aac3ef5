package sweep_test

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tinyq/tinyq"
	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
)

// TestMain lets the test binary stand in for a user's own, which adds a transport and then calls tinyq.Main.
func TestMain(m *testing.M) {
	if os.Getenv("AS_TINYQ") != "" {
		hosts.Register("mine", func() hosts.Transport {
			dctcp, _ := hosts.New("dctcp")
			return &mine{inner: dctcp}
		})
		tinyq.Main()
	}
	os.Exit(m.Run())
}

// mine is DCTCP, unless told to panic. It counts the first flow under oddName, in the seeds in which h1 sends that.
type mine struct {
	Panic bool `yaml:"panic" help:"Panics when the run starts."`
	inner hosts.Transport
}

func (m *mine) Resolve(n hosts.Network) error { return m.inner.Resolve(n) }
func (m *mine) Configure(p *switchspec.Port)  { m.inner.Configure(p) }
func (m *mine) NewHost(nic *hosts.NIC) hosts.Host {
	if m.Panic {
		return nil // which the first flow trips over
	}
	return countingHost{m.inner.NewHost(nic)}
}

const oddName = "<script>\x1b,.jain"

type countingHost struct{ hosts.Host }

func (h countingHost) Sender(c hosts.Conn) hosts.Endpoint {
	if c.Flow().ID == 0 && c.Flow().Src == 0 {
		hosts.Count(c, oddName, 4)
	}
	return h.Host.Sender(c)
}

const scenarioText = `
topology: {kind: star, hosts: 4, delay: 5us}
transport: {name: dctcp}
traffic: [{kind: poisson, sizes: sizes.txt, load: 0.5, flows: 40}]
`

// A workspace is a user's folder, holding s.yaml.
type workspace struct {
	testing.TB
	dir, program string
	env          []string
}

func newWorkspace(t testing.TB) workspace {
	program, err := os.Executable()
	w := workspace{TB: t, dir: filepath.Join(t.TempDir(), "it's 100% [mine]"), program: program}
	w.must(err)
	w.must(os.Mkdir(w.dir, 0o777))
	w.write("s.yaml", scenarioText)
	w.write("sizes.txt", "0 0\n10000 50\n50000 100\n")
	return w
}

func (w workspace) must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

func (w workspace) write(name, text string) {
	w.must(os.WriteFile(filepath.Join(w.dir, name), []byte(text), 0o666))
}

func (w workspace) read(name string) string {
	w.Helper()
	text, err := os.ReadFile(filepath.Join(w.dir, name))
	w.must(err)
	return string(text)
}

// table reads a CSV file by its header.
func (w workspace) table(name string) (rows []map[string]string) {
	w.Helper()
	records, err := csv.NewReader(strings.NewReader(w.read(name))).ReadAll()
	w.must(err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, column := range records[0] {
			row[column] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func (w workspace) command(args string) *exec.Cmd {
	cmd := exec.Command(w.program, strings.Fields(args)...)
	cmd.Dir, cmd.Env = w.dir, append(append(os.Environ(), "AS_TINYQ=1"), w.env...)
	return cmd
}

// tinyq runs a command line, and checks its exit status and that its output holds each of says.
func (w workspace) tinyq(args string, status int, says ...string) string {
	w.Helper()
	cmd := w.command(args)
	output, _ := cmd.CombinedOutput()
	if got := cmd.ProcessState.ExitCode(); got != status {
		w.Fatalf("tinyq %s: exit status %d; want %d\n%s", args, got, status, output)
	}
	for _, want := range says {
		if !strings.Contains(string(output), want) {
			w.Errorf("tinyq %s does not say %q:\n%s", args, want, output)
		}
	}
	return string(output)
}

func (w workspace) await(what string, happened func() bool) {
	w.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !happened(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.Fatal("gave up waiting for", what)
		}
	}
}

// points counts a sweep's point folders: those in place, and those still being written.
func (w workspace) points(sweep string) (placed, staged int) {
	entries, _ := os.ReadDir(filepath.Join(w.dir, sweep, "points"))
	for _, entry := range entries {
		if entry.IsDir() && entry.Name()[0] == '.' {
			staged++
		} else if entry.IsDir() {
			placed++
		}
	}
	return placed, staged
}
