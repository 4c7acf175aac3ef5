package transports

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"sort"

	"github.com/tinyq/tinyq/controller/switchspec"
	"github.com/tinyq/tinyq/hosts"
	"github.com/tinyq/tinyq/hosts/grant"
	"github.com/tinyq/tinyq/units"
)

func init() {
	hosts.Register("homa", func() hosts.Transport {
		return &homa{Priorities: switchspec.MaxQueues, Graduated: true, BoostTail: true, Settings: grant.Settings{KeepOrder: true}}
	})
}

// homa serves the message with the fewest bytes left first, at senders, receivers and switches (Montazeri et al., SIGCOMM 2018).
type homa struct {
	Priorities      int           `yaml:"priorities" min:"1" max:"8" help:"The strict priorities of each switch port. Control packets share the highest with the shortest messages."`
	ScheduledLevels int           `yaml:"scheduled_levels" min:"1" max:"7" help:"The lowest priorities, which granted data takes. Default: what is left when unscheduled data has taken its share of the workload's bytes."`
	Cutoffs         []units.Bytes `yaml:"cutoffs" help:"In rising order, the largest payloads that take the highest unscheduled priority, the next, and so on. Larger ones take the lowest of them. Default: those that give each equal bytes of the workload."`
	Graduated       bool          `yaml:"graduated" help:"Hold the cutoffs against what is left of the message at each packet, as the authors' simulator does. Otherwise against its size, as their Linux module does."`
	BoostTail       bool          `yaml:"boost_tail" help:"Grant a message's last rtt_bytes at the unscheduled priorities, as the authors' simulator does."`
	grant.Settings

	// These are in payload: of a full packet, of the burst, and of the tail that is boosted.
	payload, burst, tail units.Bytes
}

func (t *homa) Resolve(n hosts.Network) error {
	if err := t.Settings.Resolve(n); err != nil {
		return err
	}
	t.payload = n.Full() - hosts.Overhead
	inPayload := func(wire units.Bytes) units.Bytes { return (wire + n.Full() - 1) / n.Full() * t.payload }
	if t.burst, t.tail = inPayload(*t.Unscheduled), 0; t.BoostTail {
		t.tail = inPayload(*t.RTTBytes)
	}
	if t.ScheduledLevels > t.mostScheduled() {
		return hosts.KeyErrorf("scheduled_levels", "%d leaves none of the %d priorities for unscheduled data; lower it or raise priorities", t.ScheduledLevels, t.Priorities)
	}
	if levels := max(1, t.Priorities-max(1, t.ScheduledLevels)); len(t.Cutoffs) >= levels {
		return hosts.KeyErrorf("cutoffs", "%d of them need %d unscheduled priorities, and there are %d; give fewer, lower scheduled_levels or raise priorities", len(t.Cutoffs), len(t.Cutoffs)+1, levels)
	}
	for i := 1; i < len(t.Cutoffs); i++ {
		if t.Cutoffs[i] <= t.Cutoffs[i-1] {
			return hosts.KeyErrorf(fmt.Sprint("cutoffs.", i), "%v is not above the one before it; list them in rising order", t.Cutoffs[i])
		}
	}
	return nil
}

// mostScheduled leaves a priority for unscheduled data, unless there is only one.
func (t *homa) mostScheduled() int { return max(1, t.Priorities-1) }

// FitSizes divides the priorities as the workload's bytes divide (§3.4).
func (t *homa) FitSizes(messages map[units.Bytes]int) {
	sizes := slices.Sorted(maps.Keys(messages))
	counts := make([]float64, len(sizes))
	var unscheduled, all float64
	for i, size := range sizes {
		counts[i] = float64(messages[size])
		unscheduled += counts[i] * float64(min(size, t.burst))
		all += counts[i] * float64(size)
	}
	if t.ScheduledLevels == 0 {
		levels := len(t.Cutoffs) + 1
		if len(t.Cutoffs) == 0 && all > 0 && messages[0] == 0 { // a long flow's bytes outweigh all others
			levels = int(math.Round(float64(t.Priorities) * unscheduled / all))
		}
		t.ScheduledLevels = min(max(1, t.Priorities-levels), t.mostScheduled())
	}
	t.Overcommitment = cmp.Or(t.Overcommitment, t.ScheduledLevels)
	if len(t.Cutoffs) > 0 || all == 0 {
		return
	}
	bytesUpTo := func(cutoff units.Bytes) (sum float64) {
		for i, size := range sizes {
			sum += counts[i] * float64(t.highBytes(size, cutoff))
		}
		return sum
	}
	largest, levels := sizes[len(sizes)-1], t.Priorities-t.ScheduledLevels
	for level := 1; level < levels; level++ {
		share := bytesUpTo(largest) * float64(level) / float64(levels)
		cutoff := units.Bytes(sort.Search(int(largest), func(b int) bool { return bytesUpTo(units.Bytes(b)) >= share }))
		if !slices.Contains(t.Cutoffs, cutoff) {
			t.Cutoffs = append(t.Cutoffs, cutoff)
		}
	}
}

// highBytes is how much of a message takes the unscheduled priorities that lie within a cutoff.
func (t *homa) highBytes(size, cutoff units.Bytes) units.Bytes {
	within := size // the last packets, at which no more than the cutoff is left
	if size > cutoff {
		if within = max(0, size-(size-cutoff+t.payload-1)/t.payload*t.payload); !t.Graduated {
			return 0
		}
	}
	scheduled := max(0, size-t.burst)
	return max(0, within-scheduled) + min(within, scheduled, t.tail)
}

func (t *homa) Configure(port *switchspec.Port) {
	t.Settings.Configure(port)
	if t.Priorities > 1 {
		port.Priorities = t.Priorities
	}
}

func (t *homa) NewHost(nic *hosts.NIC) hosts.Host { return t.NewGrantHost(nic, homaPolicy{t}) }

type homaPolicy struct{ keys *homa }

func (homaPolicy) Rank(_ *hosts.Flow, left units.Bytes) int64 { return int64(left) }

func (p homaPolicy) Unscheduled(flow *hosts.Flow, left units.Bytes) uint8 {
	if !p.keys.Graduated {
		left = max(left, flow.Size)
	}
	passed, _ := slices.BinarySearch(p.keys.Cutoffs, left)
	return uint8(p.keys.Priorities - 1 - passed)
}

// Scheduled gives few messages the lowest priorities, so that a shorter newcomer can overtake them at once.
func (p homaPolicy) Scheduled(flow *hosts.Flow, left units.Bytes, place, among int) uint8 {
	if left <= p.keys.tail {
		return p.Unscheduled(flow, left)
	}
	return uint8(max(0, min(among, p.keys.ScheduledLevels)-1-place))
}
