//go:build unix

package bench

import (
	"os"
	"testing"
)

// peer is the program that an environment variable names, if it names one.
func peer(variable string) command { return command{program: os.Getenv(variable)} }

// reportBeside reports what each side did as well as the ratios, because those mean little unless the work is about the same.
func reportBeside(b *testing.B, peerName string, ours, theirs costs) {
	reportWork := func(prefix string, c costs) {
		b.ReportMetric(c.median(cpuSeconds), prefix+"cpu-s")
		b.ReportMetric(c.median(hops), prefix+"hops")
		b.ReportMetric(c.median(packets), prefix+"packets")
	}
	report(b, ours)
	reportWork("", ours)
	if len(theirs) == 0 {
		return
	}
	reportWork(peerName+"-", theirs)
	b.ReportMetric(theirs.median(hopRate), peerName+"-hops/cpu-s")
	b.ReportMetric(theirs.median(packetRate), peerName+"-packets/cpu-s")
	reportRatio(b, "x-"+peerName+"-by-hops", hopRate, ours, theirs)
	reportRatio(b, "x-"+peerName+"-by-packets", packetRate, ours, theirs)
}

// Each transport runs a permutation on 128 hosts, beside its own simulator.
func BenchmarkFatTree(b *testing.B) {
	for _, row := range []struct {
		transport      string
		ours           command
		peer, variable string
	}{
		{"dctcp", simulate("bench-fat-tree.yaml"), "htsim", "TINYQ_HTSIM"},
		{"ndp", simulateFile("testdata/ndp.yaml"), "htsim", "TINYQ_HTSIM_NDP"},
		{"nscc", simulateFile("testdata/nscc.yaml"), "uet", "TINYQ_UET_HTSIM"},
		{"hpcc", simulateFile("testdata/hpcc.yaml"), "ns3", "TINYQ_HPCC"},
	} {
		b.Run(row.transport, func(b *testing.B) {
			c := takeTurns(b, headlineRounds, row.ours, peer(row.variable))
			reportBeside(b, row.peer, c[0], c[1])
		})
	}
}

func BenchmarkOneSwitch(b *testing.B) {
	for _, row := range []struct{ transport, peer, variable string }{{"dctcp", "ns3", "TINYQ_NS3"}, {"expresspass", "ns2", "TINYQ_NS2_XPASS"}} {
		b.Run(row.transport, func(b *testing.B) {
			c := compare(b, simulate("dctcp.yaml", "duration=2s", "transport.name="+row.transport), peer(row.variable))
			reportBeside(b, row.peer, c[0], c[1])
		})
	}
}

// The ring takes minutes on each side, so it has one round.
func BenchmarkRingAllReduce(b *testing.B) {
	c := takeTurns(b, 1, simulateFile("testdata/ring.yaml"), peer("TINYQ_UET_RING"))
	reportBeside(b, "uet", c[0], c[1])
}
