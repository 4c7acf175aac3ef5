// Package cut divides a network into shards that have equal work, and whose links to each other are long.
package cut

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/topology"
	"github.com/tinyq/tinyq/internal/host/wire"
	"github.com/tinyq/tinyq/units"
)

// A Load is the work of a stretch of simulated time, in events.
type Load struct {
	Span units.Time
	// Nodes has each node's, and Extra is what the last shard has to do besides.
	Nodes []int64
	Extra int64
}

// Total returns all of the work.
func (l Load) Total() int64 {
	total := l.Extra
	for _, work := range l.Nodes {
		total += work
	}
	return total
}

// A Cut gives each node a shard.
type Cut struct {
	Shards  int
	ShardOf []uint8
	// Lookahead is the least time in which one shard can affect another.
	Lookahead units.Time
}

// MaxShards is as many as a Cut can number.
const MaxShards = 256

// meeting is what it costs for the shards to wait for each other and trade packets once, in events.
const meeting = 20

// Cost returns how long a load takes with a core for each shard, in events.
func (c Cut) Cost(l Load) int64 {
	if c.Shards == 1 {
		return l.Total()
	}
	work := make([]int64, c.Shards)
	work[c.Shards-1] = l.Extra
	for node, shard := range c.ShardOf {
		work[shard] += l.Nodes[node]
	}
	return slices.Max(work) + meeting*int64(l.Span/c.Lookahead)
}

// A Cutter cuts one network.
type Cutter struct {
	net     *topology.Network
	longest units.Time
	// layouts keep ever fewer nodes together, and so allow ever shorter links to be cut.
	layouts []layout
}

// A layout lists a network's blocks, tier by tier from the top, with neighbours in the same order in each tier.
type layout [][]block

// A block holds nodes that short links join.
type block []int

// New returns a cutter to which no lookahead is worth more than longest.
func New(net *topology.Network, longest units.Time) *Cutter {
	return &Cutter{net: net, longest: longest}
}

// Cut returns the cut into the given number of shards at which a load costs least. Some shards may be empty.
func (c *Cutter) Cut(shards int, l Load) Cut {
	if shards == 1 {
		return Cut{1, make([]uint8, len(c.net.Nodes)), c.longest}
	}
	if c.layouts == nil {
		c.layOut()
	}
	var cuts []Cut
	for _, tiers := range c.layouts {
		shardOf := tiers.share(shards, l)
		cuts = append(cuts, Cut{shards, shardOf, c.lookahead(shardOf)})
	}
	return slices.MinFunc(cuts, func(a, b Cut) int { return cmp.Compare(a.Cost(l), b.Cost(l)) })
}

// share deals out each tier in runs. The hosts come last, so they make up for what the few large switches leave uneven.
func (tiers layout) share(shards int, l Load) []uint8 {
	shardOf, work := make([]uint8, len(l.Nodes)), make([]int64, shards)
	work[shards-1] = l.Extra
	for _, tier := range tiers {
		left := int64(0)
		for _, b := range tier {
			left += b.work(l)
		}
		level := fillLevel(work, left)
		shard, room := 0, max(0, level-work[0])
		for _, b := range tier {
			// What a shard goes over or under carries on to the next, or else the last would get the sum of it all.
			size := b.work(l)
			for shard < shards-1 && 2*room < size {
				shard++
				room += max(0, level-work[shard])
			}
			work[shard], room = work[shard]+size, room-size
			for _, node := range b {
				shardOf[node] = uint8(shard)
			}
		}
	}
	return shardOf
}

// fillLevel returns the level that more work reaches if it goes to the shards that have least.
func fillLevel(work []int64, more int64) (level int64) {
	for i, w := range slices.Sorted(slices.Values(work)) {
		if i > 0 && w >= level {
			break
		}
		more += w
		level = more / int64(i+1)
	}
	return level
}

// work counts an idle node as one event, so that those too are spread.
func (b block) work(l Load) (sum int64) {
	for _, node := range b {
		sum += l.Nodes[node] + 1
	}
	return sum
}

func (c *Cutter) lookahead(shardOf []uint8) units.Time {
	least := c.longest
	for i := range c.net.Nodes {
		for j := range c.net.Nodes[i].Ports {
			if port := &c.net.Nodes[i].Ports[j]; shardOf[i] != shardOf[port.Peer] {
				least = min(least, Transit(port))
			}
		}
	}
	return least
}

// Transit returns the least time that a frame takes over a link.
func Transit(p *topology.Port) units.Time {
	return p.Delay + p.Rate.ByteTime()*units.Time(wire.FrameSize(0))
}
