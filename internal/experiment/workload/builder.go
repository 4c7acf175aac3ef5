package workload

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/importer"
	"github.com/tinyq/tinyq/internal/scenario"
	"github.com/tinyq/tinyq/units"
)

// A builder checks one entry of the traffic list.
type builder struct {
	scenario *scenario.Scenario
	net      *topology.Network
	workload *Workload
	t        *scenario.Traffic
	key      string
	rand     func() *rand.Rand // starts the entry's stream afresh
}

// latestStart keeps every sum of times far from overflow.
const latestStart = 100_000 * units.Second

func (b *builder) errorf(key, format string, args ...any) error {
	return b.scenario.Errorf(strings.TrimSuffix(b.key+"."+key, "."), format, args...)
}

func (b *builder) build() (pattern, error) {
	if (b.t.Kind == "list") != (len(b.t.Flows.List) > 0) {
		return nil, b.errorf("flows", "kind list takes a list such as [{src: h1, dst: h2, size: 1MB}], and the other kinds a number")
	}
	if b.t.Kind == "poisson" {
		return b.poisson()
	}
	if b.t.Kind == "closed-loop" {
		return b.closedLoop()
	}
	if b.t.Kind == "file" {
		return b.imported()
	}
	isCollective := slices.Contains(collectives, b.t.Kind)
	if b.t.Size == 0 && (isCollective || slices.Contains([]string{"incast", "rpc", "shuffle"}, b.t.Kind)) {
		return nil, b.errorf("", "%s needs the key \"size\", such as size: 32KB", b.t.Kind)
	}
	if isCollective {
		return b.collective()
	}
	if b.t.Kind == "incast" && (b.t.Load > 0 || b.t.Every > 0) {
		return b.incasts()
	} else if b.t.Kind == "incast" && b.t.Iterations > 0 {
		return nil, b.errorf("iterations", "an incast repeats by the key \"load\" or \"every\"; add one")
	}
	arrivals, err := map[string]func() ([]arrival, error){
		"long": b.long, "incast": b.incast, "rpc": b.rpc, "kernel": b.kernel,
		"permutation": b.permutation, "shuffle": b.shuffle, "list": b.listed,
	}[b.t.Kind]()
	if err != nil {
		return nil, err
	}
	return b.atFixedTimes(arrivals)
}

// atFixedTimes returns the pattern of flows that are all held in memory.
func (b *builder) atFixedTimes(arrivals []arrival) (pattern, error) {
	if err := b.checkCount("", len(arrivals)); err != nil {
		return nil, err
	}
	if err := b.schedule(arrivals); err != nil {
		return nil, err
	}
	b.workload.listed += len(arrivals)
	b.workload.Count += len(arrivals)
	return func() func() (arrival, bool) {
		left := arrivals
		return func() (a arrival, ok bool) {
			if ok = len(left) > 0; ok {
				a, left = left[0], left[1:]
			}
			return a, ok
		}
	}, nil
}

// schedule applies the keys about time, and sorts the flows by their start.
func (b *builder) schedule(arrivals []arrival) error {
	t, random, duration := b.t, b.rand(), b.scenario.Duration
	if t.Stagger.Seconds()*float64(len(arrivals)) > latestStart.Seconds() {
		return b.errorf("stagger", "%d flows %v apart would start past %v; shorten it", len(arrivals), t.Stagger, latestStart)
	}
	if t.Lasts > 0 && t.Size > 0 {
		return b.errorf("lasts", "flows with a size end when it is sent; keep one of the two keys")
	}
	late := 0
	for i := range arrivals {
		a := &arrivals[i]
		shift := t.Start + units.Time(i)*t.Stagger + units.Time(random.Int64N(int64(t.Jitter)+1))
		a.start += shift
		if a.stop > 0 {
			a.stop += shift
		} else if t.Lasts > 0 {
			a.stop = a.start + t.Lasts
		}
		if duration == 0 && (a.size == 0 || a.rpc != nil && a.rpc.Messages == 0) {
			return b.errorf("kind", "these flows never finish, so the scenario needs a duration, such as duration: 200ms")
		}
		if duration > 0 && a.start >= duration {
			late++
		}
	}
	if late == len(arrivals) {
		return b.errorf("start", "no flow starts before the duration of %v is over; lengthen it", duration)
	}
	if late > 0 {
		b.workload.Late = append(b.workload.Late, b.key)
		b.warn(b.errorf("", "%d of %d flows start after the duration and are left out", late, len(arrivals)).Error())
	}
	slices.SortStableFunc(arrivals, byStart)
	return nil
}

func byStart(x, y arrival) int { return cmp.Compare(x.start, y.start) }

func (b *builder) warn(warnings ...string) {
	b.workload.Warnings = append(b.workload.Warnings, warnings...)
}

func (b *builder) fileOptions() importer.Options {
	return importer.Options{SizeUnit: b.t.SizeUnit, TimeUnit: b.t.TimeUnit, Sampling: b.t.Sampling}
}

func (b *builder) host(key, name string) (int, error) {
	h, ok := b.net.Find(name)
	if !ok || !b.net.IsHost(h) {
		return 0, b.errorf(key, "there is no host %q; the hosts are %s to %s", name, b.net.Nodes[0].Name, b.net.Nodes[b.net.Hosts-1].Name)
	}
	return h, nil
}

// hostSet reads names and ranges, or returns fallback if there are none.
func (b *builder) hostSet(key string, items []string, fallback []int) ([]int, error) {
	var set []int
	seen := map[int]bool{}
	for item := range strings.FieldsFuncSeq(strings.Join(items, ","), func(r rune) bool { return r == ',' }) {
		from, to, isRange := strings.Cut(item, "-")
		from, to = strings.TrimSpace(from), strings.TrimSpace(to)
		if _, isName := b.net.Find(item); isName || !isRange {
			from, to = item, item
		} else if _, err := strconv.Atoi(to); err == nil { // h1-4 is short for h1-h4
			to = strings.TrimRight(from, "0123456789") + to
		}
		first, firstErr := b.host(key, from)
		last, lastErr := b.host(key, to)
		if err := cmp.Or(firstErr, lastErr); err != nil {
			return nil, err
		}
		if last < first {
			return nil, b.errorf(key, "the range %s runs backwards; write %s-%s", item, to, from)
		}
		for h := first; h <= last; h++ {
			if seen[h] {
				return nil, b.errorf(key, "%s is named twice; name each host once", b.net.Nodes[h].Name)
			}
			seen[h], set = true, append(set, h)
		}
	}
	if set == nil {
		return fallback, nil
	}
	return set, nil
}

// ends returns the hosts of the from and to keys, each with its own default.
func (b *builder) ends(senders, receivers []int) (from, to []int, err error) {
	if to, err = b.hostSet("to", b.t.To, receivers); err != nil {
		return nil, nil, err
	}
	if from, err = b.hostSet("from", b.t.From, senders); err != nil {
		return nil, nil, err
	}
	if len(from) == 0 || len(from) == 1 && slices.Equal(from, to) {
		return nil, nil, b.errorf("to", "leaves no other host to send; set from and to apart")
	}
	return from, to, nil
}
