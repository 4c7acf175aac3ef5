package sim_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/internal/scenario/sizes"
)

var peerFiles = flag.String("peer-files", "", "keep the files that tinyq and its peers read in this `folder`")

// The fabric is a k=4 fat tree whose links all have this rate and a delay of 1 µs.
const (
	fabricHosts      = 16
	fabricBytesPerUs = 12_500
)

// A fabricFlow starts on a whole microsecond, since uet-htsim reads no finer time.
type fabricFlow struct{ src, dst, size, startUs int }

// drawFabricFlows returns Poisson arrivals between random hosts, whose payload fills half of the hosts' links.
func drawFabricFlows() []fabricFlow {
	random := rand.New(rand.NewPCG(1, 1))
	distribution, _ := sizes.Builtin("cache-follower")
	meanGapUs := distribution.Mean() / (0.5 * fabricHosts * fabricBytesPerUs)
	flows, now := make([]fabricFlow, 10_000), 0.0
	for i := range flows {
		src := random.IntN(fabricHosts)
		dst := (src + 1 + random.IntN(fabricHosts-1)) % fabricHosts
		flows[i] = fabricFlow{src, dst, int(distribution.Quantile(random.Float64())), int(now)}
		now += random.ExpFloat64() * meanGapUs
	}
	return flows
}

// idealUs is the path's delay and the payload's time on one link. It counts no header, so that it is the same in every simulator.
func (f fabricFlow) idealUs() float64 {
	links := 6.0
	switch {
	case f.src/2 == f.dst/2:
		links = 2
	case f.src/4 == f.dst/4:
		links = 4
	}
	return links + float64(f.size)/fabricBytesPerUs
}

// hpccConfig has the values that HPCC's run.py gives links of 100 Gb/s, but for the payload, which is RoCE's largest.
const hpccConfig = `TOPOLOGY_FILE topology.txt
FLOW_FILE flow.txt
TRACE_FILE trace.txt
TRACE_OUTPUT_FILE trace.tr
ENABLE_TRACE 0
QLEN_MON_FILE qlen.txt
QLEN_MON_START 5000000000
SIMULATOR_STOP_TIME 2.1
PACKET_PAYLOAD_SIZE 4096
BUFFER_SIZE 32
KMIN_MAP 1 100000000000 400
KMAX_MAP 1 100000000000 1600
PMAX_MAP 1 100000000000 0.2
L2_CHUNK_SIZE 4000
L2_ACK_INTERVAL 1
ALPHA_RESUME_INTERVAL 1
RATE_DECREASE_INTERVAL 4
RP_TIMER 300
EWMA_GAIN 0.00390625
FAST_RECOVERY_TIMES 1
MIN_RATE 1000Mb/s
U_TARGET 0.95
MI_THRESH 0
MULTI_RATE 0
`

// nsccScenario has the payload of uet-htsim's default packet, 4,086 B.
const nsccScenario = `topology: {kind: file, file: topology.txt, mtu: 4126}
transport: {name: nscc, spraying: reps}
traffic: {kind: file, file: flows.cm, time_unit: us}
`

// writePeerFiles writes the fabric and its flows as each simulator reads them, and returns their folder.
func writePeerFiles(t *testing.T, flows []fabricFlow) string {
	t.Helper()
	var topology, hpccFlows, matrix strings.Builder
	const racks, aggregation, cores = 16, 24, 32 // the first switch of each tier
	topology.WriteString("36 20 48\n")
	for node := racks; node < 36; node++ {
		fmt.Fprint(&topology, node, " ")
	}
	for i := range fabricHosts {
		fmt.Fprintf(&topology, "\n%d %d 100Gbps 1us 0", i, racks+i/2)
		fmt.Fprintf(&topology, "\n%d %d 100Gbps 1us 0", racks+i/2, aggregation+i/4*2+i%2)
		fmt.Fprintf(&topology, "\n%d %d 100Gbps 1us 0", aggregation+i/2, cores+i%4)
	}
	fmt.Fprintln(&hpccFlows, len(flows))
	fmt.Fprintf(&matrix, "Nodes %d\nConnections %d\n", fabricHosts, len(flows))
	for i, f := range flows {
		fmt.Fprintf(&hpccFlows, "%d %d 3 100 %d 2.%06d\n", f.src, f.dst, f.size, f.startUs)
		fmt.Fprintf(&matrix, "%d->%d id %d start %d size %d\n", f.src, f.dst, i+1, f.startUs, f.size)
	}
	dir := *peerFiles
	if dir == "" {
		dir = t.TempDir()
	}
	for name, text := range map[string]string{
		"topology.txt": topology.String() + "\n", "flow.txt": hpccFlows.String(), "trace.txt": "0\n", "flows.cm": matrix.String(), "nscc.yaml": nsccScenario,
		"dcqcn.txt": hpccConfig + "CC_MODE 1\nRATE_AI 20Mb/s\nRATE_HAI 200Mb/s\nHAS_WIN 0\nVAR_WIN 0\nACK_HIGH_PRIO 1\n",
		"hpcc.txt":  hpccConfig + "CC_MODE 3\nRATE_AI 40Mb/s\nRATE_HAI 40Mb/s\nHAS_WIN 1\nVAR_WIN 1\nINT_MULTI 4\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}
