package workload

import (
	"cmp"
	"math/rand/v2"
	"slices"

	"github.com/tinyq/tinyq/units"
)

// incasts repeats an incast at a load or a period. Like poisson, it draws its flows as they are asked for.
func (b *builder) incasts() (pattern, error) {
	t := b.t
	from, to, err := b.ends(b.net.AllHosts(), b.net.AllHosts())
	if err != nil {
		return nil, err
	}
	others := len(from)
	if len(from) == 1 {
		to = slices.DeleteFunc(to, func(h int) bool { return h == from[0] })
	} else if slices.ContainsFunc(to, func(h int) bool { return slices.Contains(from, h) }) {
		others--
	}
	t.Senders = cmp.Or(t.Senders, others)
	switch {
	case t.Load > 0 && t.Every > 0:
		return nil, b.errorf("every", "load repeats an incast at random times, and every at fixed ones; keep one of the two keys")
	case t.Iterations == 0 && b.scenario.Duration == 0:
		return nil, b.errorf("", "a repeated incast needs the key \"iterations\", or the scenario a duration")
	case t.Iterations*t.Senders > mostDrawn:
		return nil, b.errorf("iterations", "makes %d flows; the limit is %d", t.Iterations*t.Senders, mostDrawn)
	case t.Stagger.Seconds()*float64(t.Senders) > latestStart.Seconds():
		return nil, b.errorf("stagger", "%d flows %v apart would start past %v; shorten it", t.Senders, t.Stagger, latestStart)
	}
	meanGap := t.Every.Seconds()
	if t.Load > 0 {
		if meanGap, err = b.gapAtLoad(float64(t.Size)*float64(t.Senders), from, to); err != nil {
			return nil, err
		}
	}
	if b.scenario.Duration == 0 && meanGap*float64(t.Iterations) > latestStart.Seconds()/2 {
		return nil, b.errorf("iterations", "%d incasts would arrive for more than %v; ask for fewer", t.Iterations, latestStart/2)
	}
	draw := func() func() (arrival, bool) {
		s := &incastStream{builder: b, random: b.rand(), from: slices.Clone(from), to: to, meanGap: meanGap, due: t.Start}
		if t.Load > 0 {
			s.due += exponential(s.random, meanGap)
		}
		return s.next
	}
	b.count(draw, t.Iterations*t.Senders, meanGap*float64(t.Iterations))
	return draw, nil
}

type incastStream struct {
	*builder
	random   *rand.Rand
	from, to []int
	meanGap  float64
	made     int
	due      units.Time // when the next incast begins
	// drawn is in order of time. With stagger or jitter it may hold the flows of several incasts.
	drawn []arrival
}

func (s *incastStream) next() (a arrival, ok bool) {
	for (s.t.Iterations == 0 || s.made < s.t.Iterations) && (len(s.drawn) == 0 || s.due < s.drawn[0].start) {
		s.drawIncast()
	}
	if ok = len(s.drawn) > 0; ok {
		a, s.drawn = s.drawn[0], s.drawn[1:]
	}
	return a, ok
}

// drawIncast takes its senders in a random order, and one of them twice only if there are too few.
func (s *incastStream) drawIncast() {
	t, dst := s.t, s.to[s.random.IntN(len(s.to))]
	for turn, flows := 0, 0; flows < t.Senders; turn++ {
		if turn < len(s.from) {
			other := turn + s.random.IntN(len(s.from)-turn)
			s.from[turn], s.from[other] = s.from[other], s.from[turn]
		}
		if src := s.from[turn%len(s.from)]; src != dst {
			start := s.due + units.Time(flows)*t.Stagger + units.Time(s.random.Int64N(int64(t.Jitter)+1))
			s.drawn = append(s.drawn, arrival{src: int32(src), dst: int32(dst), size: t.Size, start: start})
			flows++
		}
	}
	slices.SortStableFunc(s.drawn, byStart)
	if s.made++; t.Load > 0 {
		s.due += exponential(s.random, s.meanGap)
	} else {
		s.due += t.Every
	}
}
