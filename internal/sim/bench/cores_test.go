//go:build unix

package bench

import (
	"context"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

// on returns the command for a machine with so many cores, with more flags.
func (c command) on(procs int, flags ...string) command {
	return command{c.program, slices.Concat(c.args, flags), procs}
}

// Two processes at once show what the machine's second core is worth to a program that shares nothing.
func BenchmarkTwoCores(b *testing.B) {
	for _, row := range []struct {
		name string
		run  command
	}{
		{"1024-hosts", simulate("bench-fat-tree.yaml", "topology.k=16", "duration=10ms")},
		{"web-search", simulate("web-server.yaml", "traffic.sizes=web-search", "traffic.flows=3000")},
	} {
		b.Run(row.name, func(b *testing.B) {
			var one, two, chosen, halves costs
			for range headlineRounds {
				c := takeTurns(b, 1, row.run, row.run.on(2, "--cores=2"), row.run.on(2))
				one, two, chosen = append(one, c[0]...), append(two, c[1]...), append(chosen, c[2]...)
				other, started := row.run.prepare(b), time.Now()
				if err := other.Start(); err != nil {
					b.Fatal(err)
				}
				if runOnce(b, row.run.prepare(b)); other.Wait() != nil {
					b.Fatalf("%v failed", other)
				}
				halves = append(halves, cost{wall: time.Since(started).Seconds() / 2})
			}
			b.ReportMetric(one.median(wallSeconds), "one-core-s")
			reportRatio(b, "x-two-cores", wallSeconds, one, two)
			reportRatio(b, "x-default", wallSeconds, one, chosen)
			reportRatio(b, "x-two-processes", wallSeconds, one, halves)
		})
	}
}

// Each example runs with the default on two cores, against --cores 1. Above 1 the default is quicker.
// The ratio of --cores 1 to itself shows how far noise alone moves a median. Short runs are the noisiest, and get more rounds.
func BenchmarkDefaultCores(b *testing.B) {
	paths, _ := filepath.Glob("../../../examples/*.yaml")
	for _, machine := range []string{"idle", "busy"} {
		b.Run(machine, func(b *testing.B) {
			if machine == "busy" {
				go keepACoreBusy(b.Context())
			}
			for _, path := range paths {
				b.Run(strings.TrimSuffix(filepath.Base(path), ".yaml"), func(b *testing.B) {
					one := simulateFile(path).on(2, "--cores=1")
					times := min(max(5, int(4/runOnce(b, one.prepare(b)).wall)), 21) | 1
					c := takeTurns(b, times, one, simulateFile(path).on(2), one)
					b.ReportMetric(c[0].median(wallSeconds), "one-core-s")
					reportRatio(b, "x-one-core", wallSeconds, c[0], c[1])
					reportRatio(b, "x-itself", wallSeconds, c[0], c[2])
				})
			}
		})
	}
}

func keepACoreBusy(ctx context.Context) {
	for ctx.Err() == nil {
		runtime.Gosched()
	}
}
