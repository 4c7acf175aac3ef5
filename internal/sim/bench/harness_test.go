//go:build unix

// Package bench measures the tinyq command as make install builds it, and any peers, as separate processes.
// docs/performance.md says how to name the peers.
package bench

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/tinyq/tinyq/internal/results"
)

// rounds is how often each command runs. Those being compared take turns, so that both meet the same noise.
const rounds = 3

// headlineRounds is for the ratios that the README quotes. On a shared machine a median of three can move by a fifth.
const headlineRounds = 9

var tinyq string

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "tinyq-bench-")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	tinyq = filepath.Join(dir, "tinyq")
	m.Run()
}

// A command is tinyq or a peer. One without a program is left out.
type command struct {
	program string
	args    []string
	// procs is its GOMAXPROCS. Zero means 1.
	procs int
}

func simulate(example string, overrides ...string) command {
	return simulateFile("../../../examples/"+example, overrides...)
}

func simulateFile(path string, overrides ...string) command {
	args := []string{"run", path, "--json", "--no-report"}
	for _, override := range overrides {
		args = append(args, "--set", override)
	}
	return command{program: tinyq, args: args}
}

// prepare builds tinyq when it is first needed, and gives each of its runs a folder.
func (c command) prepare(b *testing.B) *exec.Cmd {
	cmd := exec.Command(c.program, c.args...)
	cmd.Env = append(os.Environ(), fmt.Sprint("GOMAXPROCS=", cmp.Or(c.procs, 1)))
	if c.program != tinyq {
		return cmd
	}
	if _, err := os.Stat(tinyq); err != nil {
		if out, err := exec.Command("go", "build", "-trimpath", "-pgo", "../../../ci/tinyq.pgo", "-o", tinyq, "../../../cmd/tinyq").CombinedOutput(); err != nil {
			b.Fatalf("%v: %s", err, out)
		}
	}
	cmd.Args = append(cmd.Args, "-o", b.TempDir())
	return cmd
}

// A cost is what one run of a command took, and what it did.
type cost struct {
	cpu, wall, megabytes float64
	work                 results.Work
}

// A figure is one number of a run.
type figure func(cost) float64

func cpuSeconds(c cost) float64    { return c.cpu }
func wallSeconds(c cost) float64   { return c.wall }
func peakMegabytes(c cost) float64 { return c.megabytes }
func hops(c cost) float64          { return float64(*c.work.SwitchHops) }
func packets(c cost) float64       { return float64(c.work.DataPackets) }
func hopRate(c cost) float64       { return hops(c) / c.cpu }
func packetRate(c cost) float64    { return packets(c) / c.cpu }

func runOnce(b *testing.B, cmd *exec.Cmd) cost {
	var stdout, stderr bytes.Buffer
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	started := time.Now()
	if err := cmd.Run(); err != nil {
		b.Fatalf("%v: %v\n%s", cmd, err, &stderr)
	}
	state := cmd.ProcessState
	c := cost{cpu: (state.UserTime() + state.SystemTime()).Seconds(), wall: time.Since(started).Seconds()}
	if c.megabytes = float64(state.SysUsage().(*syscall.Rusage).Maxrss) / 1e6; runtime.GOOS == "linux" {
		c.megabytes *= 1024
	}
	// The work is the object around the last count of hops, in tinyq's summary and in a peer's last line.
	output := stdout.Bytes()
	start := bytes.LastIndexByte(output[:max(0, bytes.LastIndex(output, []byte(`"switch_hops"`)))], '{')
	if start < 0 || json.NewDecoder(bytes.NewReader(output[start:])).Decode(&c.work) != nil || c.work.SwitchHops == nil {
		b.Fatalf("%v printed no count of its data_packets and switch_hops", cmd)
	}
	return c
}

// costs has one command's cost in each round.
type costs []cost

func (c costs) median(f figure) float64 {
	var values []float64
	for _, round := range c {
		values = append(values, f(round))
	}
	slices.Sort(values)
	return values[len(values)/2]
}

// compare returns each command's costs.
func compare(b *testing.B, commands ...command) []costs { return takeTurns(b, rounds, commands...) }

// takeTurns starts each round with the next command, since one that always ran first would meet a different machine.
func takeTurns(b *testing.B, times int, commands ...command) []costs {
	all := make([]costs, len(commands))
	for round := range times {
		for place := range commands {
			if i := (round + place) % len(commands); commands[i].program != "" {
				all[i] = append(all[i], runOnce(b, commands[i].prepare(b)))
			}
		}
	}
	b.ReportMetric(0, "ns/op")
	return all
}

func report(b *testing.B, c costs) {
	b.ReportMetric(c.median(hopRate), "hops/cpu-s")
	b.ReportMetric(c.median(packetRate), "packets/cpu-s")
	b.ReportMetric(c.median(peakMegabytes), "peak-MB")
}

// reportRatio divides one command's figure by another's in each round, and reports the median, the least and the greatest.
func reportRatio(b *testing.B, unit string, f figure, of, to costs) {
	var ratios []float64
	for round := range of {
		ratios = append(ratios, f(of[round])/f(to[round]))
	}
	slices.Sort(ratios)
	b.ReportMetric(ratios[len(ratios)/2], unit)
	b.ReportMetric(ratios[0], unit+"-least")
	b.ReportMetric(ratios[len(ratios)-1], unit+"-most")
}
