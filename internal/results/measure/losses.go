package measure

import (
	"errors"
	"os"

	"github.com/tinyq/tinyq/internal/host"
	"github.com/tinyq/tinyq/internal/results"
)

// rowKey names a row of flows.csv.
type rowKey struct{ flow, message int }

// Lose counts retransmissions and timeouts in the row of one of a flow's messages, even if that has been written.
func (r *Recorder) Lose(flow, message int, losses host.Losses) {
	key := rowKey{flow, message}
	r.losses[key] = r.losses[key].Plus(losses)
}

// takeLosses moves into a row the losses that have been counted for it.
func (r *Recorder) takeLosses(row *results.Flow) {
	key := rowKey{row.ID, row.Message}
	losses := r.losses[key]
	delete(r.losses, key)
	row.Retransmissions += losses.Retransmissions
	row.Timeouts += losses.Timeouts
	r.lossesInRows = r.lossesInRows.Plus(losses)
}

// finishFlows closes flows.csv. A sender can resend after its flow has arrived and its row has
// been written. If any did, the file is copied once with those rows brought up to date.
func (r *Recorder) finishFlows() error {
	if err := errors.Join(r.err, r.flows.Close()); err != nil || len(r.losses) == 0 {
		return err
	}
	path := r.path(results.FlowsFile)
	amended, err := results.CreateTable[results.Flow](path + ".new")
	if err != nil {
		return err
	}
	err = results.EachRow(path, func(row results.Flow) bool {
		r.takeLosses(&row)
		return amended.Add(row) == nil // Close reports it
	})
	if err := errors.Join(err, amended.Close()); err != nil {
		return err
	}
	return os.Rename(path+".new", path)
}
