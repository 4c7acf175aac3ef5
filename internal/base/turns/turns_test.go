package turns

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestBusyQueuesShareBytesByWeight(t *testing.T) {
	const longest = 9000
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		queues, sizes := make([]Queue, 2+random.IntN(7)), make([]int, 8)
		for i := range queues {
			queues[i], sizes[i] = Queue{Level: 3, Weight: 1 + random.IntN(20)}, 1+random.IntN(longest)
		}
		turns, served := New(queues), make([]float64, len(queues)) // in bytes for each unit of weight
		for range 2000 {
			next := turns.Next(uint8(1<<len(queues) - 1))
			size := 1 + random.IntN(sizes[next])
			turns.Take(next, size)
			served[next] += float64(size) / float64(queues[next].Weight)
			for i, q := range queues {
				if slack := longest/float64(q.Weight) + longest/float64(queues[next].Weight); math.Abs(served[i]-served[next]) > slack {
					t.Fatalf("seed %d: queues %v have been served %v", seed, queues, served)
				}
			}
		}
	}
}

func TestTheHighestReadyLevelGoesFirst(t *testing.T) {
	queues := []Queue{{0, 100}, {2, 1}, {-1, 1}, {2, 5}, {1, 1}, {7, 1}, {0, 1}, {1, 9}}
	turns := New(queues)
	for ready := 1; ready < 256; ready++ {
		next := turns.Next(uint8(ready))
		turns.Take(next, 1500)
		for i, q := range queues {
			if ready&(1<<next) == 0 || ready&(1<<i) != 0 && q.Level > queues[next].Level {
				t.Fatalf("of %08b, queue %d went first", ready, next)
			}
		}
	}
}

func TestAnIdleQueueSavesNothingUp(t *testing.T) {
	turns := New([]Queue{{0, 1}, {0, 1}})
	for range 1000 {
		turns.Take(turns.Next(0b01), 1500)
	}
	var taken [2]int
	for range 20 {
		next := turns.Next(0b11)
		turns.Take(next, 1500)
		taken[next]++
	}
	if taken[1] < 9 || taken[1] > 11 {
		t.Errorf("of 20 turns, the queue that was idle took %d", taken[1])
	}
}
