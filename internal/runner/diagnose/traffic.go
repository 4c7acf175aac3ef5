package diagnose

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/tinyq/tinyq/internal/results"
	"github.com/tinyq/tinyq/units"
)

// checkDuration says what traffic the run's end cut off.
func (r *run) checkDuration() {
	s, remedy := r.summary, ""
	if !s.Partial {
		remedy = "; lengthen duration, or remove it to let them finish"
		for _, short := range r.Workload.Shortfalls() {
			r.warnf("%s: only %d of its %d flows started within the duration; at this load they need about %v, so lengthen duration or remove it",
				short.Key, short.Started, short.Asked, brief(short.Needs))
		}
	}
	r.checkJobs(remedy)
	if s.Flows.Unfinished > 0 {
		r.warnf("%d of %d flows did not finish and are in no percentile; %s gives the reason for each%s",
			s.Flows.Unfinished, s.Flows.Total, results.FlowsFile, cmp.Or(r.whyHeldBack(), r.endlessLoopRemedy(), remedy))
	}
	if n := r.evidence.NeverAsked; n > 0 {
		r.warnf("the run ended before %d of the rpc messages were asked for%s", n, remedy)
	}
	if s.WarmupUs > 0 && s.EndUs <= s.WarmupUs && (!s.Partial || !r.linksFail()) {
		r.warnf("the run ended within the warm-up, so queues and utilization were not measured; shorten warmup")
	}
}

// whyHeldBack returns a clause to add if flows did not finish beneath long ones of a higher priority, which more time may not cure.
func (r *run) whyHeldBack() string {
	for _, class := range r.summary.ByClass {
		for _, above := range r.outranking(class.Class) {
			if class.Flows.Unfinished > 0 && above.Flows.Long > 0 && !r.summary.Partial {
				return fmt.Sprintf("; class %s gets only what the long flows of class %s leave, so give the two one priority, or lengthen duration", class.Class, above.Class)
			}
		}
	}
	return ""
}

func (r *run) checkTimeouts() {
	finished, timedOut := r.summary.Flows.Finished, len(r.evidence.TimedOutUs)
	s := r.speaker(slices.Index(r.evidence.TimedOutBy, slices.Max(r.evidence.TimedOutBy)))
	key, timeout, ok := s.timer()
	switch many := 10*timedOut >= finished; {
	case !ok || timedOut == 0:
	case s.drops() > 0 || r.linksLose():
		if r.tailTimedOut(timeout) && (many || *r.summary.FCT.P99 > 10**r.summary.FCT.P50) {
			r.warnf("timeouts make the tail: %d of %d flows lost packets and waited out %s; %s", timedOut, finished, s.describeTimer(), s.shortenTimer())
		}
	// A request for credits is repeated, harmlessly, for as long as a flow waits its turn.
	case many && !s.usesCredits() && r.discarded() == 0 && r.summary.Drops.Data != nil && r.drops() == 0:
		behind := ""
		if above := r.outranking(r.Classes[s.Class].Name); above != nil {
			behind = ", behind class " + above[0].Class + ","
		} else if r.isPaused(s.Class) {
			behind = ", with their pauses,"
		} else if r.Classes[s.Class].Higher > 0 {
			behind = ", behind packets of a higher priority,"
		}
		r.warnf("%d of %d flows timed out though nothing was dropped, since their round trips%s were longer than %s (%v); raise it", timedOut, finished, behind, key, timeout)
	}
}

// tailTimedOut reports whether most of the flows at or past the 99th percentile had a timeout, and that is long enough to explain them.
func (r *run) tailTimedOut(timeout units.Time) bool {
	s := r.summary
	p99, inTail := *s.FCT.P99-0.001, 0 // the percentile is rounded to a nanosecond
	for _, fct := range r.evidence.TimedOutUs {
		if float64(fct) >= p99 {
			inTail++
		}
	}
	// The slowest flows wait longer than the mean, since they time out more often and their timeouts double.
	const worstOverMean = 16
	meanWait := float64(s.Timeouts) / float64(len(r.evidence.TimedOutUs)) * timeout.Micros()
	return 2*inTail >= s.Flows.Finished/100+1 && p99 <= worstOverMean*meanWait
}

// timer returns the key and value of the transport's shortest timeout.
func (s speaker) timer() (key string, timeout units.Time, ok bool) {
	for _, name := range []string{"min_rto", "retry", "resend_after"} {
		if timeout, ok = setting[units.Time](s, name); ok {
			return s.key(name), timeout, true
		}
	}
	return "", 0, false
}

func (s speaker) describeTimer() string {
	key, timeout, _ := s.timer()
	return fmt.Sprintf("%s (%v, or %.0f round trips here)", key, timeout, float64(timeout)/float64(s.Network.Summary().RTT))
}

// shortenTimer suggests a timeout that is still well above the round trip through a full queue.
func (s speaker) shortenTimer() string {
	key, timeout, _ := s.timer()
	net := s.Network.Summary()
	shorter, onLinks := brief(2*(net.RTT+net.Rate.TimeFor(s.buffer()))), s.linksLose() && s.linkDrops() >= s.drops()
	switch {
	case 2*shorter > timeout && onLinks:
		return "the links in events lost them, so no buffer would help"
	case 2*shorter > timeout:
		return "raise " + s.overflowKey() + ", or start fewer flows at once"
	}
	advice := fmt.Sprintf("try %s: %v", key, shorter)
	if every, ok := setting[int](s, "ack_every"); ok && every > 1 {
		advice += " with ack_every: 1"
	}
	if onLinks {
		return "the links in events lost them, so " + advice
	}
	return advice + ", or a larger " + s.overflowKey()
}
