package workload

import "github.com/tinyq/tinyq/units"

// maxSampled bounds the flows that Sizes counts, since a poisson pattern can have any number.
const maxSampled = 100_000

// Sizes counts the messages of each size in a speaker's first flows. A flow without a size counts as one of size 0.
func (w *Workload) Sizes(speaker int) map[units.Bytes]int {
	source := &Source{workload: w}
	for i := range w.patterns {
		if int(w.seats[i].Speaker) == speaker {
			source.add(i)
		}
	}
	messages := map[units.Bytes]int{}
	for n := 0; n < maxSampled && len(source.streams) > 0 && source.NextStart() != units.Never; n++ {
		st := source.earliest()
		if st.head.kernel == nil {
			messages[st.head.size] += w.messages(&st.head)
		}
		source.advance(st)
	}
	return messages
}

// messages is how many a flow sends. For an rpc flow without a limit, it is as many as an idle network would carry.
func (w *Workload) messages(a *arrival) int {
	switch {
	case a.rpc == nil:
		return 1
	case a.rpc.Messages > 0:
		return a.rpc.Messages
	}
	path := w.net.Path(int(a.src), int(a.dst), firstPort)
	return int(max(1, (w.duration-a.start)/(path.RTT+path.Rate.TimeFor(a.size)+a.rpc.Gap)))
}
