package grant

import (
	"cmp"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// A scheduler decides which of a host's incoming messages are granted.
type scheduler struct {
	*Settings
	policy Policy
	// waiting holds each sender's messages that need grants, and heads the first of each sender. Both are in order of rank.
	waiting map[int][]*receiver
	heads   []*receiver
	// ending holds the messages that need no more grants, and have granted packets on their way.
	ending          []*receiver
	incoming, limit int64 // packets
	tickets         int64
	owedToOldest    float64 // packets
}

// standing is what the scheduler has on record of a receiver.
type standing struct {
	rank, ticket     int64
	counted          uint32 // its part of incoming
	isWaiting, isEnd bool
}

func byRank(a, b *receiver) int {
	return cmp.Or(cmp.Compare(a.rank, b.rank), cmp.Compare(a.ticket, b.ticket))
}

func insert(list []*receiver, r *receiver) []*receiver {
	i, _ := slices.BinarySearchFunc(list, r, byRank)
	return slices.Insert(list, i, r)
}

func remove(list []*receiver, r *receiver) []*receiver {
	i, _ := slices.BinarySearchFunc(list, r, byRank)
	return slices.Delete(list, i, i+1)
}

// admit puts a message behind all others of its rank.
func (s *scheduler) admit(r *receiver) {
	s.leave(r)
	s.tickets++
	r.ticket = s.tickets
}

// update brings the record of a receiver up to date.
func (s *scheduler) update(r *receiver) {
	expected, waits := r.expected(), r.toGrant() > 0
	if r.absent() {
		expected, waits = 0, false
	}
	s.incoming += int64(expected) - int64(r.counted)
	r.counted = expected
	if ends := !waits && expected > 0 && r.lowestInUse() < levels; ends && !r.isEnd {
		r.isEnd, s.ending = true, append(s.ending, r)
	} else if !ends && r.isEnd {
		i := slices.Index(s.ending, r)
		r.isEnd, s.ending = false, slices.Delete(s.ending, i, i+1)
	}
	if !waits {
		s.leave(r)
		return
	}
	rank := int64(MaxRank + 1)
	if r.sized() {
		rank = s.policy.Rank(r.flow, r.left(r.toGrant()))
	}
	if !r.isWaiting || rank != r.rank {
		s.leave(r)
		r.rank = rank
		s.join(r)
	}
}

func (s *scheduler) join(r *receiver) {
	list := insert(s.waiting[r.flow.Src], r)
	if list[0] == r {
		if len(list) > 1 {
			s.heads = remove(s.heads, list[1])
		}
		s.heads = insert(s.heads, r)
	}
	s.waiting[r.flow.Src], r.isWaiting = list, true
}

func (s *scheduler) leave(r *receiver) {
	if !r.isWaiting {
		return
	}
	wasHead := s.waiting[r.flow.Src][0] == r
	list := remove(s.waiting[r.flow.Src], r)
	if wasHead {
		if s.heads = remove(s.heads, r); len(list) > 0 {
			s.heads = insert(s.heads, list[0])
		}
	}
	s.waiting[r.flow.Src], r.isWaiting = list, false
}

// grant fills the windows of the best messages. Each grant can change which those are.
func (s *scheduler) grant(now units.Time) {
	for granted := true; granted; {
		granted = s.grantOldest(now) || s.grantBest(now)
	}
}

func (s *scheduler) active() []*receiver {
	return s.heads[:min(len(s.heads), max(1, s.Overcommitment))]
}

func (s *scheduler) grantBest(now units.Time) bool {
	active := s.active()
	for place, r := range active {
		window, limit := int64(r.window), s.limit
		if !r.sized() {
			// These take turns at the few places, so each of them would otherwise end up with a whole window.
			limit = min(limit, window*int64(max(1, s.Overcommitment)))
		}
		packets := min(window-int64(r.expected()), int64(r.toGrant()), max(limit, window)-s.incoming)
		if packets <= 0 {
			continue
		}
		if !r.sized() {
			r.give(now, uint32(packets), 0)
			s.admit(r)
		} else {
			r.give(now, uint32(packets), s.priority(r, place))
			s.owedToOldest += float64(packets) * s.OldestShare / (1 - s.OldestShare)
		}
		s.update(r)
		return true
	}
	return false
}

func (s *scheduler) priority(r *receiver, place int) uint8 {
	priority := min(top, s.policy.Scheduled(r.flow, r.left(r.toGrant()), place, len(s.active())))
	if !s.KeepOrder {
		return priority
	}
	for _, better := range s.heads[:place] {
		priority = min(priority, better.lowestInUse())
	}
	for _, other := range s.ending {
		if other.sized() && other.end-other.received <= r.end-r.received {
			priority = min(priority, other.lowestInUse())
		}
	}
	return priority
}

// grantOldest pays the oldest message its share, beyond its window and at the best message's priority, so that it cannot starve.
func (s *scheduler) grantOldest(now units.Time) bool {
	if s.owedToOldest < 1 {
		return false
	}
	owed := uint32(s.owedToOldest)
	s.owedToOldest -= float64(owed)
	var oldest *receiver
	for _, head := range s.heads {
		for _, r := range s.waiting[head.flow.Src] {
			if r.sized() && (oldest == nil || r.ticket < oldest.ticket) {
				oldest = r
			}
		}
	}
	if oldest == nil || oldest == s.heads[0] || oldest.expected() >= 2*oldest.window {
		return false
	}
	priority := s.policy.Scheduled(oldest.flow, oldest.left(oldest.toGrant()), 0, len(s.active()))
	oldest.give(now, min(owed, oldest.toGrant()), min(top, priority))
	s.update(oldest)
	return true
}
