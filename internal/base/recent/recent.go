// Package recent remembers the last few results of some work, for inputs that come in runs, as a fabric's switches do.
package recent

import (
	"slices"
	"sync"
)

const kept = 4

// A Memo is empty at first. Several goroutines may use it at once.
type Memo[K, V any] struct {
	mutex   sync.Mutex
	results []result[K, V] // the latest used first
}

type result[K, V any] struct {
	key   K
	value func() V
}

// Get returns what work gave for an equal key, or else calls it. Neither the key nor the value may change afterwards.
func (m *Memo[K, V]) Get(key K, equal func(a, b K) bool, work func() V) V {
	m.mutex.Lock()
	var found result[K, V]
	if i := slices.IndexFunc(m.results, func(r result[K, V]) bool { return equal(r.key, key) }); i >= 0 {
		found = m.results[i]
		m.results = slices.Delete(m.results, i, i+1)
	} else {
		found = result[K, V]{key, sync.OnceValue(work)}
	}
	m.results = slices.Insert(m.results[:min(len(m.results), kept-1)], 0, found)
	m.mutex.Unlock()
	return found.value()
}
