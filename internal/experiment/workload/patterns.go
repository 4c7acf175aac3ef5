package workload

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/units"
)

// inTurn makes count flows, or one for each sender, taking senders and receivers in turn.
func (b *builder) inTurn(count *int, receivers []int, like arrival) ([]arrival, error) {
	senders := b.net.Senders
	if named, err := b.hostSet("to", b.t.To, nil); err == nil && named != nil {
		if len(b.net.Receivers) == 1 || slices.Equal(named, senders) {
			senders = b.net.AllHosts()
		}
		senders = slices.DeleteFunc(slices.Clone(senders), func(h int) bool { return slices.Contains(named, h) })
	}
	from, to, err := b.ends(senders, receivers)
	if err != nil {
		return nil, err
	}
	*count = cmp.Or(*count, len(from))
	if err := b.checkCount("flows", *count); err != nil {
		return nil, err
	}
	arrivals := make([]arrival, *count)
	for i := range arrivals {
		like.src, like.dst = int32(from[i%len(from)]), int32(to[i%len(to)])
		if like.src == like.dst {
			return nil, b.errorf("from", "%s would send to itself; keep from and to apart", b.net.Nodes[like.src].Name)
		}
		arrivals[i] = like
	}
	return arrivals, nil
}

func (b *builder) checkCount(key string, flows int) error {
	if flows += b.workload.listed; flows > MaxListed {
		return b.errorf(key, "brings the scenario to %d flows; the limit is %d, not counting those that are drawn as the run goes", flows, MaxListed)
	}
	return nil
}

func (b *builder) long() ([]arrival, error) {
	return b.inTurn(&b.t.Flows.Count, b.net.Receivers, arrival{})
}

func (b *builder) kernel() ([]arrival, error) {
	b.workload.Kernel = true
	return b.inTurn(&b.t.Flows.Count, b.net.Receivers, arrival{size: b.t.Size, kernel: &b.t.Congestion})
}

func (b *builder) incast() ([]arrival, error) {
	return b.inTurn(&b.t.Senders, []int{b.net.Hosts - 1}, arrival{size: b.t.Size})
}

func (b *builder) rpc() ([]arrival, error) {
	rpc := &host.RPC{Messages: b.t.Messages, Request: b.t.Request, Gap: b.t.Gap}
	return b.inTurn(&b.t.Flows.Count, []int{b.net.Hosts - 1}, arrival{size: b.t.Size, rpc: rpc})
}

// permutation gives each sender a different receiver, never itself.
func (b *builder) permutation() ([]arrival, error) {
	from, to, err := b.ends(b.net.AllHosts(), b.net.AllHosts())
	if err != nil {
		return nil, err
	}
	if len(to) < len(from) {
		return nil, b.errorf("to", "%d receivers are too few for %d senders; a permutation gives each its own", len(to), len(from))
	}
	random, arrivals := b.rand(), make([]arrival, len(from))
	// At least a third of all shuffles have no host sending to itself.
	for toItself := true; toItself; {
		random.Shuffle(len(to), func(i, j int) { to[i], to[j] = to[j], to[i] })
		toItself = false
		for i, src := range from {
			arrivals[i] = arrival{src: int32(src), dst: int32(to[i]), size: b.t.Size}
			toItself = toItself || src == to[i]
		}
	}
	return arrivals, nil
}

func (b *builder) shuffle() ([]arrival, error) {
	from, to, err := b.ends(b.net.AllHosts(), b.net.AllHosts())
	if err != nil {
		return nil, err
	}
	perPair := b.t.Tasks * b.t.Tasks
	if err := b.checkCount("tasks", len(from)*len(to)*perPair); err != nil {
		return nil, err
	}
	var arrivals []arrival
	for round := range perPair * len(to) {
		for i, src := range from {
			// Each sender starts on a different receiver.
			if dst := to[(i+round)%len(to)]; dst != src {
				arrivals = append(arrivals, arrival{src: int32(src), dst: int32(dst), size: b.t.Size})
			}
		}
	}
	return arrivals, nil
}

func (b *builder) listed() ([]arrival, error) {
	var arrivals []arrival
	for i, f := range b.t.Flows.List {
		key := fmt.Sprintf("flows.%d", i)
		src, srcErr := b.host(key+".src", f.Src)
		dst, dstErr := b.host(key+".dst", f.Dst)
		switch err := cmp.Or(srcErr, dstErr); {
		case err != nil:
			return nil, err
		case src == dst:
			return nil, b.errorf(key+".dst", "%s would send to itself; name another host", f.Src)
		case f.Stop > 0 && f.Size > 0:
			return nil, b.errorf(key+".stop", "a flow with a size ends when it is sent; keep one of the two keys")
		case f.Stop > 0 && f.Stop <= f.Start:
			return nil, b.errorf(key+".stop", "%v is not after the start, %v", f.Stop, f.Start)
		}
		arrivals = append(arrivals, arrival{src: int32(src), dst: int32(dst), size: f.Size, start: f.Start, stop: f.Stop})
	}
	return arrivals, nil
}

// A Failure is a link that a file of flows takes out of the network, with the key that names the file.
type Failure struct {
	importer.Failure
	Key, File string
}

func (b *builder) imported() (pattern, error) {
	flows, waiting, notes, err := importer.Traffic(b.t.File, b.fileOptions())
	if err != nil {
		return nil, b.errorf("file", "%v", err)
	}
	b.warn(notes.Warnings...)
	for _, failure := range notes.Failures {
		b.workload.Failures = append(b.workload.Failures, Failure{failure, b.key + ".file", b.t.File})
	}
	// A number is the topology file's own if there is one, and otherwise counts the hosts from 0.
	numbered := map[string]int{}
	for h := range b.net.Hosts {
		id := h
		if b.net.FileIDs != nil {
			id = b.net.FileIDs[h]
		}
		numbered[strconv.Itoa(id)], numbered[strings.ToLower(b.net.Nodes[h].Name)] = h, h
	}
	if waiting != nil && waiting.Ranked {
		if numbered, err = b.placeRanks(waiting.Hosts); err != nil {
			return nil, err
		}
	} else if len(b.t.From) > 0 {
		return nil, b.errorf("from", "places the ranks of a GOAL trace, and %s names its own hosts; remove it", b.t.File)
	}
	arrivals := make([]arrival, len(flows))
	for i, f := range flows {
		src, srcKnown := numbered[strings.ToLower(f.Src)]
		dst, dstKnown := numbered[strings.ToLower(f.Dst)]
		if !srcKnown || !dstKnown || src == dst {
			return nil, b.errorf("file", "%s:%d: %s to %s is not a pair of the topology's %d hosts; name them (%s) or number them from 0",
				b.t.File, f.Line, f.Src, f.Dst, b.net.Hosts, b.net.Nodes[0].Name)
		}
		if f.Start > latestStart {
			return nil, b.errorf("file", "%s:%d: the flow starts at %v, past the limit of %v; check time_unit", b.t.File, f.Line, f.Start, latestStart)
		}
		arrivals[i] = arrival{src: int32(src), dst: int32(dst), size: f.Size, start: f.Start}
	}
	if waiting != nil {
		return b.fileJob(waiting, arrivals, numbered)
	}
	idle := b.idleTime(slices.MinFunc(arrivals, byStart).start)
	for i := range arrivals {
		arrivals[i].start -= idle
	}
	return b.atFixedTimes(arrivals)
}

// idleTime returns what to take off the times of a file, given its first.
func (b *builder) idleTime(first units.Time) units.Time {
	if b.t.SkipIdle {
		return first
	}
	if first >= units.Second && first > b.scenario.Warmup {
		b.warn(fmt.Sprintf("%s: nothing starts for %v, which counts as idle time; set skip_idle: true to start at once", b.t.File, first))
	}
	return 0
}
