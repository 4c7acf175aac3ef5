package topology

import (
	"math"

	"github.com/tinyq/tinyq/internal/device/ecmp"
)

// triesPerPath ends the search for a path that no entropy value picks. Chance alone misses one of equally likely paths once in e^64 searches.
const triesPerPath = 64

// CountPaths returns how many equal paths lead from one host to another, up to one for each entropy value.
func (n *Network) CountPaths(src, dst int) int {
	ways := map[int]int{src: 1}
	n.Walk(src, dst, func(at int, link *Port) { ways[link.Peer] = min(ways[link.Peer]+ways[at], math.MaxUint16+1) })
	return ways[dst]
}

// Entropies returns up to count values that each send the packets of the flow on path a different way.
func (n *Network) Entropies(path Path, count int) (values []uint16) {
	const fnvPrime = 1099511628211
	seen, flow := make(map[uint64]bool, count), path.hash
	for value := 0; len(values) < count && value <= min(triesPerPath*count, math.MaxUint16); value++ {
		var way uint64
		path.hash = flow + ecmp.Entropy(uint16(value))
		for _, port := range n.Links(path) {
			way = (way ^ uint64(port.Number)) * fnvPrime
		}
		if !seen[way] {
			values, seen[way] = append(values, uint16(value)), true
		}
	}
	return values
}
