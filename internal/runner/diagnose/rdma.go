package diagnose

// discarded is how many packets the receivers of the RDMA family threw away for coming after a gap.
func (r *run) discarded() int64 { return r.summary.Counters["out_of_order"] }

// checkRDMA explains what the RDMA family's own counters show.
func (r *run) checkRDMA() {
	if balancing := r.Scenario.Topology.Balancing; balancing != "ecmp" && 10*r.discarded() > r.summary.Work.DataPackets && r.drops()+r.linkDrops() == 0 {
		r.warnf("receivers discarded %d packets that came out of order, and their senders went back for them; set topology.balancing: ecmp", r.discarded())
	}
	if missing := r.summary.Counters["acks_missing_records"]; missing > 0 {
		r.warnf("%d ACKs lacked the record of a switch on their path, so their senders did not see its load; the program needs the feature telemetry, and no path may cross more than five switches", missing)
	}
}
