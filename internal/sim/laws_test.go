package sim_test

import (
	"cmp"
	"flag"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/internal/runner"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/internal/sim"
	"github.com/tinyq/tinyq/internal/sim/simtest"
)

var scenarios = flag.Int("scenarios", 240, "how many random scenarios to hold to the laws")

// The laws are checked from a run's files alone, with none of the simulator's arithmetic.
func TestRandomScenariosObeyTheLaws(t *testing.T) {
	for seed := range *scenarios {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			text := simtest.RandomScenario(seed)
			defer func() {
				if t.Failed() {
					t.Log("the scenario:\n" + text)
				}
			}()
			obeysTheLaws(t, simtest.Run(t, text))
		})
	}
}

func TestRandomMixedScenariosObeyTheLaws(t *testing.T) {
	for seed := range *scenarios / 3 {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			text := simtest.RandomMixedScenario(seed)
			defer func() {
				if t.Failed() {
					t.Log("the scenario:\n" + text)
				}
			}()
			run, err := runner.Job{Setup: simtest.Prepare(t, text), Backend: sim.Backend{}, Dir: filepath.Join(t.TempDir(), "run")}.Run(t.Context())
			ended := func(cause, needs string) bool {
				return strings.Contains(err.Error(), cause) && strings.Contains(text, needs)
			}
			if err != nil && !ended("is partitioned", "state: down") && !ended("is deadlocked", "lossless") && !ended("links that are down or lossy lost", "events") {
				t.Fatal(err)
			} else if err != nil {
				t.Log(err)
			}
			obeysTheLaws(t, run)
		})
	}
}

func obeysTheLaws(t *testing.T, run *results.Run) {
	l := &laws{T: t, run: run, s: &run.Summary, flows: must(run.Flows()), ports: must(run.Ports()), from: map[string][]hop{}}
	l.scenario = must(scenario.Load(run.Dir + "/" + results.ScenarioFile))
	l.mss = int64(cmp.Or(l.s.MTU, 1500) - 40)
	for _, p := range l.ports {
		// A byte takes a whole number of picoseconds.
		out := hop{p.Peer, math.Round(8000/p.RateGbps) / 1e6, p.DelayUs}
		l.from[p.Switch] = append(l.from[p.Switch], out)
		if strings.HasPrefix(p.Peer, "h") {
			l.from[p.Peer] = []hop{{p.Switch, out.byteUs, out.delayUs}}
		}
	}
	l.checkFlows()
	l.checkSummary()
	l.checkPorts()
	l.checkQueues()
	l.checkThroughput()
	for _, warning := range run.Info.Warnings {
		if strings.Contains(warning, "retrace") && !l.wanders() {
			t.Error(warning)
		}
	}
}

type laws struct {
	*testing.T
	run      *results.Run
	s        *results.Summary
	flows    []results.Flow
	ports    []results.Port
	from     map[string][]hop // by node
	scenario *scenario.Scenario
	mss      int64
}

// wanders reports whether a flow's packets may take several paths, and so finish sooner than on any one.
func (l *laws) wanders() bool {
	return cmp.Or(l.scenario.Topology.Balancing, "ecmp") != "ecmp" || slices.ContainsFunc(l.scenario.Events, func(e scenario.Event) bool { return e.State != "" })
}

// packet is a full one's bytes on the wire.
func (l *laws) packet() float64 { return float64(l.mss + 78) }

type hop struct {
	to              string
	byteUs, delayUs float64
}

// The files keep six decimals, and the series seven digits.
func slack(x float64) float64 { return 2e-6 + 1e-6*math.Abs(x) }

func (l *laws) equal(what string, got, want float64) {
	l.Helper()
	if !(math.Abs(got-want) <= slack(want)) {
		l.Errorf("%s is %v, want %v", what, got, want)
	}
}

func (l *laws) atMost(what string, got, limit float64) {
	l.Helper()
	if !(got <= limit+slack(limit)) {
		l.Errorf("%s is %v, above %v", what, got, limit)
	}
}

// payloadGbps is the most goodput that a link carries.
func (l *laws) payloadGbps(h hop) float64 { return 8 / h.byteUs / 1000 * float64(l.mss) / l.packet() }

// shortestPaths returns every path of fewest links.
func (l *laws) shortestPaths(src, dst string) (found [][]hop) {
	depth := map[string]int{src: 0}
	for paths := [][]hop{l.from[src]}; found == nil; {
		var longer [][]hop
		for _, path := range paths {
			for _, next := range l.from[path[len(path)-1].to] {
				if d, seen := depth[next.to]; seen && d <= len(path) {
					continue
				}
				depth[next.to] = len(path) + 1
				if longer = append(longer, append(slices.Clone(path), next)); next.to == dst {
					found = append(found, longer[len(longer)-1])
				}
			}
		}
		paths = longer
	}
	return found
}

// crossingUs sends a message down a path, packet by packet.
func (l *laws) crossingUs(path []hop, size int64) (arrival float64) {
	free := make([]float64, len(path))
	for ; size > 0; size -= l.mss {
		onWire := float64(max(min(size, l.mss)+78, 84))
		arrival = 0
		for i, link := range path {
			free[i] = max(free[i], arrival) + onWire*link.byteUs
			arrival = free[i] + link.delayUs
		}
	}
	return arrival
}

func (l *laws) checkFlows() {
	for i, f := range l.flows {
		name := fmt.Sprintf("flow %d.%d's ", f.ID, f.Message)
		paths, widest := l.shortestPaths(f.Src, f.Dst), 0.0
		for _, path := range paths {
			widest = max(widest, l.payloadGbps(slices.MaxFunc(path, func(a, b hop) int { return int(1e6 * (a.byteUs - b.byteUs)) })))
		}
		sprayed := l.scenario.Topology.Balancing == "spray" || f.Transport == "ndp" || f.Transport == "nscc"
		if l.wanders() || sprayed {
			widest = min(l.payloadGbps(l.from[f.Src][0]), l.payloadGbps(l.from[f.Dst][0]))
		}
		if f.Status != results.NeverStarted {
			l.atMost(name+"mean rate", 8*float64(f.Delivered)/1000/(l.s.EndUs-f.StartUs), widest)
		}
		if f.GoodputGbps != nil {
			l.atMost(name+"goodput", *f.GoodputGbps, l.payloadGbps(l.from[f.Dst][0]))
		}
		if f.Size == nil {
			continue
		}
		if i < 40 && !l.wanders() && !sprayed {
			ideal := math.Inf(1)
			for _, path := range paths {
				ideal = min(ideal, l.crossingUs(path, *f.Size))
			}
			l.equal(name+"ideal time", *f.IdealUs, ideal)
		}
		if finished := f.Status == results.Finished; finished != (f.Delivered == *f.Size) || f.Delivered < 0 || f.Delivered > *f.Size {
			l.Errorf("%sstatus is %q with %d of %d bytes", name, f.Status, f.Delivered, *f.Size)
		} else if finished {
			if l.wanders() && !sprayed { // the ideal is that of one path
				l.atMost(name+"time on its first link", l.crossingUs(l.from[f.Src], *f.Size), *f.FCTUs)
			} else {
				l.atMost(name+"ideal time", *f.IdealUs, *f.FCTUs)
			}
			l.atMost(name+"finish", f.StartUs+*f.FCTUs, l.s.EndUs)
			l.equal(name+"slowdown", *f.Slowdown, *f.FCTUs / *f.IdealUs)
			l.equal(name+"goodput", *f.GoodputGbps, 8*float64(f.Delivered)/1000 / *f.FCTUs)
		}
	}
}

func sum[T any](rows []T, of func(T) float64) (total float64) {
	for _, row := range rows {
		total += of(row)
	}
	return total
}

func (l *laws) checkSummary() {
	s := l.s
	var fcts, rates []float64
	long := 0
	for _, f := range l.flows {
		switch f.Status {
		case results.Finished:
			fcts = append(fcts, *f.FCTUs)
		case results.Long:
			if long++; f.GoodputGbps != nil {
				rates = append(rates, *f.GoodputGbps)
			}
		}
	}
	if want := (results.FlowCounts{Total: len(l.flows), Finished: len(fcts), Long: long, Unfinished: len(l.flows) - len(fcts) - long}); s.Flows != want {
		l.Errorf("the summary counts %+v, and the rows %+v", s.Flows, want)
	}
	l.equal("retransmissions", float64(s.Retransmissions), sum(l.flows, func(f results.Flow) float64 { return float64(f.Retransmissions) }))
	l.equal("timeouts", float64(s.Timeouts), sum(l.flows, func(f results.Flow) float64 { return float64(f.Timeouts) }))
	l.equal("marks", float64(*s.Marks), sum(l.ports, func(p results.Port) float64 { return float64(*p.Marks) }))
	l.equal("data drops", float64(*s.Drops.Data), sum(l.ports, func(p results.Port) float64 { return float64(*p.DataDrops) }))
	l.atMost("wasted credits", float64(s.Credits.Wasted), float64(s.Credits.Received))
	payload := sum(l.flows, func(f results.Flow) float64 { return float64(f.Delivered) })
	l.atMost("packets that arrived", payload/float64(l.mss), float64(s.Work.DataPackets-s.Retransmissions))
	if s.WarmupUs == 0 {
		l.equal("goodput", *s.GoodputGbps, 8*payload/1000/s.EndUs)
	} else if s.GoodputGbps != nil {
		l.atMost("goodput", *s.GoodputGbps, 8*payload/1000/(s.EndUs-s.WarmupUs))
	}
	itself := func(x float64) float64 { return x }
	if slices.Sort(fcts); len(fcts) > 0 {
		l.equal("the mean completion time", *s.FCT.Mean, sum(fcts, itself)/float64(len(fcts)))
		if p99 := fcts[int(math.Ceil(0.99*float64(len(fcts))))-1]; math.Abs(*s.FCT.P99-p99) > 0.0005+slack(p99) {
			l.Errorf("the 99th percentile is %v, want %v", *s.FCT.P99, p99)
		}
	}
	if total := sum(rates, itself); total > 0 && (s.Jain != nil || len(s.ByClass) == 1) {
		l.equal("Jain's index", *s.Jain, total*total/float64(len(rates))/sum(rates, func(x float64) float64 { return x * x }))
	}
}

func (l *laws) checkPorts() {
	slowed := slices.ContainsFunc(l.scenario.Events, func(e scenario.Event) bool { return e.Rate > 0 })
	counted, highest := must(l.run.Queues()) != nil, 0.0
	for _, p := range l.ports {
		capacity := l.s.EndUs / (math.Round(8000/p.RateGbps) / 1e6)
		l.atMost(p.Name+"'s bytes", float64(p.Bytes), capacity)
		received := sum(l.flows, func(f results.Flow) float64 {
			if f.Dst != p.Peer {
				return 0
			}
			return float64(f.Delivered)
		})
		l.atMost(p.Peer+"'s payload with its headers", received*l.packet()/float64(l.mss), float64(p.Bytes))
		if p.Utilization == nil {
			continue
		}
		highest = max(highest, *p.Utilization)
		l.atMost(p.Name+"'s utilization", *p.Utilization, 1)
		if l.s.WarmupUs == 0 && !slowed && math.Abs(*p.Utilization*capacity-float64(p.Bytes)) > 1+1e-6*capacity {
			l.Errorf("%s sent %d of %v bytes at a utilization of %v", p.Name, p.Bytes, capacity, *p.Utilization)
		}
		l.atMost(p.Name+"'s mean queue", *p.QueueMean, *p.QueueMax)
		l.atMost(p.Name+"'s p99 queue", *p.QueueP99, *p.QueueMax)
		if counted {
			continue // its queues have limits of their own
		}
		// The program admits packets by a clock of whole nanoseconds, in one of which the link sends this much.
		l.atMost(p.Name+"'s longest queue", *p.QueueMax, float64(p.Buffer)+p.RateGbps/8)
		l.checkPool(p.Name, *p.QueueMax)
	}
	if b := l.s.Bottleneck; b.Utilization != nil {
		l.atMost("the highest utilization", highest, *b.Utilization+0.01)
		for _, p := range l.ports {
			if *p.Utilization > highest-0.01+1e-9 {
				l.atMost(p.Name+"'s mean queue beside the bottleneck's", *p.QueueMean, *b.Queue.Mean)
			}
		}
		if shares := must(l.run.QueueCDF()); shares[0].Port != b.Port || shares[0].Share < 0 || shares[len(shares)-1].Share != 1 {
			l.Errorf("the queues' distributions are %v", shares)
		}
	}
}

func (l *laws) checkPool(name string, longest float64) {
	if pool, alpha := float64(l.scenario.Topology.SharedBuffer), l.scenario.Topology.SharedAlpha; pool > 0 {
		l.atMost(name+"'s share of the pool", longest, pool*alpha/(1+alpha)+l.packet())
	}
}

// lossless reports whether a class is so by its own key, or by its transport's wish.
func (l *laws) lossless(class string) bool {
	transport := &l.scenario.Transport
	for _, c := range l.scenario.Classes {
		if c.Name == class && c.Lossless {
			return true
		} else if c.Name == class {
			transport = cmp.Or(c.Transport, transport)
		}
	}
	asker, ok := transport.Settings.(hosts.Lossless)
	return ok && asker.WantsPauses()
}

// checkQueues holds each class's queues to their buffers, and to their ports' figures.
func (l *laws) checkQueues() {
	queues := must(l.run.Queues())
	for _, q := range queues {
		name := q.Port + "'s " + q.Class
		lossless := l.lossless(q.Class)
		if lossless && *q.Drops > 0 || !lossless && *q.Pauses > 0 {
			l.Errorf("%s had %d drops and %d pauses", name, *q.Drops, *q.Pauses)
		}
		if l.atMost(name+"'s time paused", *q.PausedUs, l.s.EndUs); q.QueueMax != nil {
			l.atMost(name+"'s longest queue", *q.QueueMax, float64(q.Buffer))
			if !lossless { // pauses bound that one, and not alpha
				l.checkPool(name, *q.QueueMax)
			}
		}
	}
	for _, p := range l.ports {
		own := slices.DeleteFunc(slices.Clone(queues), func(q results.ClassQueue) bool { return q.Port != p.Name })
		if len(own) == 0 || p.Utilization == nil {
			continue
		}
		l.equal(p.Name+"'s marks", float64(*p.Marks), sum(own, func(q results.ClassQueue) float64 { return float64(*q.Marks) }))
		l.atMost(p.Name+"'s classes' bytes", sum(own, func(q results.ClassQueue) float64 { return float64(q.Bytes) }), float64(p.Bytes+int64(len(own))))
		if mean := sum(own, func(q results.ClassQueue) float64 { return *q.QueueMean }); math.Abs(mean-*p.QueueMean) > 4*slack(mean) {
			l.Errorf("%s's classes' queues add up to %v, and it has %v", p.Name, mean, *p.QueueMean)
		}
	}
	var labelled int
	for _, group := range l.s.ByLabel {
		labelled += group.Flows.Total
	}
	l.equal("the flows of all labels", float64(labelled), float64(len(l.flows)))
}

// checkThroughput holds each step of each series to the receiver's link, and its sum to the flow's rows.
func (l *laws) checkThroughput() {
	dst, delivered, drawn := map[int]string{}, map[int]float64{}, map[int]float64{}
	for _, f := range l.flows {
		dst[f.ID] = f.Dst
		delivered[f.ID] += float64(f.Delivered)
	}
	samples := must(l.run.Throughput())
	for i, sample := range samples {
		end := l.s.EndUs
		if i+1 < len(samples) && samples[i+1].Flow == sample.Flow {
			end = samples[i+1].TimeUs
		}
		if limit := l.payloadGbps(l.from[dst[sample.Flow]][0]); sample.Gbps > limit+slack(limit) {
			l.Errorf("flow %d has %v Gb/s at %v us, above its link's %v", sample.Flow, sample.Gbps, sample.TimeUs, limit)
		}
		drawn[sample.Flow] += sample.Gbps * 1000 / 8 * (end - sample.TimeUs)
	}
	for id, bytes := range drawn {
		// A rate is rounded to a millionth of a Gb/s, over the whole run at most.
		if math.Abs(bytes-delivered[id]) > slack(delivered[id])+1e-6*1000/8*l.s.EndUs {
			l.Errorf("flow %d's series sums to %v bytes, and its rows to %v", id, bytes, delivered[id])
		}
	}
}
