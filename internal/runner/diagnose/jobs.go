package diagnose

import (
	"slices"

	"github.com/tinyq/tinyq/internal/experiment/workload"
)

// checkJobs says which jobs did not finish, and why.
func (r *run) checkJobs(remedy string) {
	for i, j := range r.Workload.Jobs {
		switch figures := r.summary.Jobs[i]; {
		case figures.CompletionUs != nil || j.Endless() || r.summary.Partial:
		case r.Scenario.Duration == 0:
			r.warnf("%s did not finish, since a receive was left without a send: one with -1 for its rank or tag took a message that another needed; name them", j.Key)
		default:
			r.warnf("%s did not finish within the duration, and %d of its %d flows never started%s", j.Key, figures.NeverStarted, j.Messages, remedy)
		}
	}
}

// endlessLoopRemedy returns a clause to add if no duration would let all flows finish.
func (r *run) endlessLoopRemedy() string {
	if r.summary.Partial || !slices.ContainsFunc(r.Workload.Jobs, (*workload.Job).Endless) {
		return ""
	}
	return "; a closed loop always has flows under way, so give it iterations and remove duration to let them finish"
}
