// Package advice picks marking thresholds for an operator's switch, and checks them by simulation.
package advice

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/units"
)

// Link is what an operator knows of a congested port.
type Link struct {
	Rate   units.Rate  `json:"rate"`
	RTT    units.Time  `json:"rtt"`
	Buffer units.Bytes `json:"buffer"`
	// Flows is how many long flows share the port at the worst.
	Flows int `json:"flows"`
	// MTU is the longest IP packet, in bytes.
	MTU int `json:"mtu"`
}

// DefaultMTU is Ethernet's.
const DefaultMTU = int(units.Packet - wire.AroundMTU)

// packet is a full one on the wire.
func (l Link) packet() units.Bytes { return units.Bytes(l.MTU) + wire.AroundMTU }

// Advice is a threshold for DCTCP hosts, with the evidence for it.
type Advice struct {
	Link     Link  `json:"link"`
	BDPBytes int64 `json:"bdp_bytes"`
	// KBytes is the advised threshold. It is the best of those tried even if none met the goal.
	KBytes    int64 `json:"k_bytes"`
	MeetsGoal bool  `json:"meets_goal"`
	// BufferNeededBytes is set when the buffer is too small.
	BufferNeededBytes *int64 `json:"buffer_needed_bytes"`
	// Trials are the advised setting, its neighbours, and TBTCP.
	Trials []Trial  `json:"trials"`
	Notes  []string `json:"notes"`

	// RED is for TBTCP hosts, and runs from TMinBytes to TMaxBytes.
	RED
	TMinBytes int64 `json:"tmin_bytes"`
	TMaxBytes int64 `json:"tmax_bytes"`

	// Deploy fills in these four.
	Separation   Separation `json:"separation"`
	SONiC        SONiC      `json:"sonic"`
	HostCommands []string   `json:"host_commands"`
	Risk         string     `json:"risk"`

	Sysctls []string `json:"sysctls"`
}

// The goal is a link this busy, with no loss once the flows have settled. A
// larger threshold is advised only if it gains more than worthwhile.
const (
	goalUtilization = 0.95
	worthwhile      = 0.01
)

const (
	maxFlows = 5000
	minMTU   = 576
)

func (l Link) check() error {
	switch {
	case l.MTU < minMTU || l.MTU > wire.MaxMTU:
		return fmt.Errorf("--mtu is %d; give %d to %d", l.MTU, minMTU, wire.MaxMTU)
	case l.Rate < 10*units.Mbps || l.Rate > 1600*units.Gbps:
		return fmt.Errorf("--rate is %v; give one from 10Mbps to 1.6Tbps", l.Rate)
	case l.RTT < l.leastRTT() || l.RTT > 10*units.Millisecond:
		return fmt.Errorf("--rtt is %v; at %v give one from %v, which packets take on the links alone, to 10ms", l.RTT, l.Rate, l.leastRTT())
	case l.Buffer < 8*l.packet() || l.Buffer > units.GB:
		return fmt.Errorf("--buffer is %v; give what one port may hold, from %v, which is 8 packets, to 1GB", l.Buffer, 8*l.packet())
	case l.Flows < 1 || l.Flows > maxFlows:
		return fmt.Errorf("--flows is %d; give 1 to %d", l.Flows, maxFlows)
	}
	return nil
}

// Advise tries thresholds from below DCTCP's bound of a seventh of the
// bandwidth-delay product (RFC 8257 §3.1) up to the whole of it.
func Advise(ctx context.Context, link Link, progress func(done float64)) (*Advice, error) {
	if err := link.check(); err != nil {
		return nil, runner.BadInput(err)
	}
	bdp := link.Rate.BytesIn(link.RTT)
	a := &Advice{Link: link, BDPBytes: int64(bdp), Sysctls: sysctls, Notes: []string{}}
	var thresholds []units.Bytes
	for k := max(bdp/14+units.KB, 2*link.packet()); len(thresholds) < 5; k *= 2 {
		thresholds = append(thresholds, min(k, link.Buffer*3/4)/units.KB*units.KB)
	}
	for thresholds = slices.Compact(thresholds); len(thresholds) < 3; {
		thresholds = slices.Insert(thresholds, 0, thresholds[0]/2)
	}
	if err := a.try(ctx, thresholds, progress); err != nil {
		return nil, err
	}
	best := a.choose(a.Trials[:len(thresholds)])
	best.Advised, a.KBytes, a.MeetsGoal = true, *best.KBytes, best.meetsGoal()
	a.explain(best)
	return a, nil
}

// choose takes the smallest threshold that keeps the link about as busy as any does, preferring those without loss.
// Real hosts are burstier than simulated ones, so it goes below the bound only if nothing above it works.
func (a *Advice) choose(trials []Trial) *Trial {
	if i := slices.IndexFunc(trials, func(t Trial) bool { return *t.KBytes > a.BDPBytes/7 && t.meetsGoal() }); i >= 0 {
		trials = trials[i:]
	}
	score := func(t Trial) float64 {
		if t.Drops > 0 {
			return t.leastUtilization() - 1 - math.Log(float64(t.Drops))
		}
		return t.leastUtilization()
	}
	top := slices.MaxFunc(trials, func(a, b Trial) int { return cmp.Compare(score(a), score(b)) })
	return &trials[slices.IndexFunc(trials, func(t Trial) bool { return score(t) >= score(top)-worthwhile && t.meetsGoal() == top.meetsGoal() })]
}

func (a *Advice) explain(best *Trial) {
	link, bdp := a.Link, units.Bytes(a.BDPBytes)
	// No window goes below two packets, and what the path cannot hold waits in the queue.
	floor := units.Bytes(2*link.Flows)*link.packet() - bdp
	if floor > units.Bytes(a.KBytes) {
		a.Notes = append(a.Notes, fmt.Sprintf(
			"%d flows keep about %v queued whatever the threshold, since each sends at least two packets in every round trip.", link.Flows, roundKB(floor)))
	}
	if a.MeetsGoal {
		return
	}
	// DCTCP's queue peaks a packet for each flow above the threshold, or above that floor.
	needed := roundKB(max(bdp/4, floor) + units.Bytes(link.Flows+2)*link.packet())
	if best.Drops > 0 || needed > link.Buffer {
		needed = max(needed, roundKB(link.Buffer*3/2))
		a.BufferNeededBytes = new(int64(needed))
		a.Notes = append(a.Notes, fmt.Sprintf("The buffer is too small: no threshold keeps this link %.0f%% busy without loss. Try again with --buffer %v.", 100*goalUtilization, needed))
	} else {
		a.Notes = append(a.Notes, fmt.Sprintf("No threshold that was tried kept this link %.0f%% busy.", 100*goalUtilization))
	}
}

func roundKB(b units.Bytes) units.Bytes { return (b + units.KB - 1) / units.KB * units.KB }
