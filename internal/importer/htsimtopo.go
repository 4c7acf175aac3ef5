package importer

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// A tier is one level of an htsim fat tree; 0 holds the top-of-rack switches. Its links lead down.
type tier struct {
	line                   int
	down, up, bundle, over int
	rate                   units.Rate
	delay, switchDelay     units.Time
}

type fatTree struct {
	hosts, levels, podSize int
	line                   int // of Nodes
	tiers                  [3]tier
}

func readHtsimTopology(f *file) (contents, error) {
	f.notes.Dialect = "htsim fat tree"
	var t fatTree
	if err := t.read(f); err != nil {
		return contents{}, err
	}
	if err := t.check(f); err != nil {
		return contents{}, err
	}
	f.unitf("rates in Gb/s and delays in ns, as the keys say")
	return t.build(f)
}

func (t *fatTree) read(f *file) error {
	level := -1
	seen, unknown := map[string]int{}, map[string]bool{}
	s := f.scan(f.skipTitle(func(r row) bool { return htsimTopoLine.MatchString(r.text) || htsimNodesLine.MatchString(r.text) }))
	for s.next() {
		words := row{cells: htsimWords(s.row)}
		key, value := words.cell(0), words.cell(1)
		if len(words.cells) > 2 && isNumber(value) {
			f.ignore(s.line, "words after a key and its value")
		}
		if key == "tier" {
			var err error
			if level, err = f.count(s.line, "tier", value); err != nil {
				return err
			}
			if level >= len(t.tiers) {
				return f.errorf(s.line, "there is no tier %d; they are 0, 1 and 2", level)
			}
			t.tiers[level].line = s.line
			continue
		}
		known, err := t.set(f, s.line, level, key, value)
		if err != nil {
			return err
		}
		if !known {
			if unknown[quote(key)] = true; len(unknown) > headRows {
				return f.errorf(s.line, "too many lines have keys that htsim's topologies do not have")
			}
			continue
		}
		place := fmt.Sprint(level, key)
		if seen[place] != 0 {
			return f.errorf(s.line, "%s is already set on line %d", key, seen[place])
		}
		seen[place] = s.line
	}
	if len(unknown) > 0 {
		f.warnf(0, "keys not used: %s", listNames(slices.Sorted(maps.Keys(unknown)), maxUnused))
	}
	return nil
}

// set stores one key's value, and reports whether it knows the key.
func (t *fatTree) set(f *file, line, level int, key, value string) (known bool, err error) {
	current := &t.tiers[max(level, 0)]
	count := map[string]*int{
		"tiers": &t.levels, "podsize": &t.podSize,
		"radix_down": &current.down, "radix_up": &current.up, "bundle": &current.bundle, "oversubscribed": &current.over,
	}[key]
	switch {
	case key == "nodes":
		t.line = line
		t.hosts, err = f.count(line, key, value)
	case level < 0 && key != "tiers" && key != "podsize": // the other keys belong below a Tier line
		return false, nil
	case count != nil:
		*count, err = f.countUpTo(line, key, value, maxHosts, "for "+key)
	case key == "downlink_latency_ns":
		current.delay, err = f.delay(line, key, value, "ns")
	case key == "switch_latency_ns":
		current.switchDelay, err = f.delay(line, key, value, "ns")
	case key == "downlink_speed_gbps":
		current.rate, err = f.rate(line, value, "Gbps")
	default:
		return false, nil
	}
	return true, err
}

// check makes sure that the tiers fit together.
func (t *fatTree) check(f *file) error {
	switch {
	case t.hosts == 0:
		return f.errorf(t.line, "Nodes, the number of hosts, is missing or 0")
	case t.hosts > maxHosts:
		return f.tooMany(t.line, t.hosts, maxHosts, "hosts")
	case t.levels != 2 && t.levels != 3:
		return f.errorf(0, "Tiers must be 2 or 3")
	case t.levels == 2: // every leaf reaches every spine
		if t.podSize != 0 && t.podSize != t.hosts {
			f.warnf(0, "Podsize is not used: with two tiers, all %d nodes make one pod", t.hosts)
		}
		if line := t.tiers[2].line; line != 0 {
			f.warnf(line, "Tier 2 is not used, since Tiers is 2")
		}
		t.podSize = t.hosts
	case t.podSize == 0 || t.hosts%t.podSize != 0:
		return f.errorf(t.line, "Podsize must be given, and divide the %d nodes", t.hosts)
	}
	for level := range t.levels {
		tier := &t.tiers[level]
		tier.bundle = max(tier.bundle, 1)
		missing := ""
		switch {
		case tier.line == 0:
			return f.errorf(0, "Tier %d is missing", level)
		case tier.rate == 0:
			missing = "Downlink_speed_Gbps"
		case tier.delay == 0:
			missing = "Downlink_Latency_ns"
		case tier.down == 0:
			missing = "Radix_Down"
		case tier.up == 0 && level < t.levels-1:
			missing = "Radix_Up"
		}
		if missing != "" {
			return f.errorf(tier.line, "tier %d needs %s, above 0", level, missing)
		}
	}
	if top := t.tiers[t.levels-1]; top.up > 0 || top.over > 1 {
		f.warnf(top.line, "Radix_Up and Oversubscribed are not used in the top tier")
	}
	tor := t.tiers[0]
	if tor.bundle > 1 {
		return f.errorf(tor.line, "Bundle gives each host %d links; tinyq's hosts have exactly one", tor.bundle)
	}
	if t.podSize%tor.down != 0 {
		return f.errorf(tor.line, "Radix_Down %d does not divide the %d hosts of a pod", tor.down, t.podSize)
	}
	children := [...]int{1: t.podSize / tor.down, 2: t.hosts / t.podSize} // racks in a pod, and pods
	for level := 1; level < t.levels; level++ {
		below, tier := t.tiers[level-1], t.tiers[level]
		if below.up%tier.bundle != 0 {
			return f.errorf(tier.line, "Bundle %d does not divide tier %d's Radix_Up of %d", tier.bundle, level-1, below.up)
		}
		if want := children[level] * tier.bundle; tier.down != want {
			return f.errorf(tier.line, "tier %d has Radix_Down %d, but needs %d to reach %d switches below it", level, tier.down, want, children[level])
		}
		ratio := float64(below.down) * float64(below.rate) / (float64(below.up) * float64(tier.rate))
		if math.Abs(ratio-float64(max(below.over, 1))) > 1e-9 {
			f.warnf(below.line, "tier %d's radixes and speeds, which are used, oversubscribe it %.3g times; Oversubscribed says %d", level-1, ratio, max(below.over, 1))
		}
	}
	return nil
}

// build wires the tree as htsim does. Switches are numbered from the racks up.
func (t *fatTree) build(f *file) (contents, error) {
	tor, agg, core := t.tiers[0], t.tiers[1], t.tiers[2]
	pods, racks := t.hosts/t.podSize, t.hosts/tor.down
	aggsPerPod, coresPerAgg := tor.up/agg.bundle, 0
	links := t.hosts + racks*tor.up
	if t.levels == 3 {
		coresPerAgg = agg.up / core.bundle
		links += pods * aggsPerPod * agg.up
	}
	aggs := pods * aggsPerPod
	switches := racks + aggs + aggsPerPod*coresPerAgg
	if err := f.checkNetworkSize(t.line, t.hosts, switches, links); err != nil {
		return contents{}, err
	}
	if slices.ContainsFunc(t.tiers[:t.levels], func(t tier) bool { return t.switchDelay > 0 }) {
		f.unitf("half of a switch's latency is added to each of its links, which keeps every path's delay")
	}

	b := newNetworkBuilder(f)
	for i := range switches {
		b.add(&node{label: fmt.Sprint("s", i+1)})
	}
	join := func(lower *node, upper, level int) {
		tier := t.tiers[level]
		delay := tier.delay + tier.switchDelay/2
		if level > 0 {
			delay += t.tiers[level-1].switchDelay / 2
		}
		for range tier.bundle {
			b.join(tier.line, lower, b.switches[upper], Link{Rate: tier.rate, Delay: delay})
		}
	}
	for id := range t.hosts {
		join(b.add(numberedHost(id)), id/tor.down, 0)
	}
	for rack := range racks {
		pod := rack / (racks / pods)
		for i := range aggsPerPod {
			join(b.switches[rack], racks+pod*aggsPerPod+i, 1)
		}
	}
	for a := range aggs {
		for i := range coresPerAgg {
			join(b.switches[racks+a], racks+aggs+a%aggsPerPod+i*aggsPerPod, 2)
		}
	}
	return b.finish()
}
