package importer

import "testing"

func TestJobsThatCouldNeverFinishAreRefusedWithTheirLine(t *testing.T) {
	const (
		table   = "id,src,dst,size,after|"
		oneshot = "|trigger id 1 oneshot"
		fires   = "0->1 start 0 size 1 send_done_trigger 1|"
		ranks   = "num_ranks 2|rank 0 {|"
	)
	wantRefusals(t, kindFlows, map[string]string{
		table + "a,0,1,1,a": "in:2: this line waits for itself",
		table + "z,0,1,1,|y,0,1,1,a|a,0,1,1,z;c|b,0,1,1,a|c,0,1,1,b": "in:4: a cycle: this line waits for line 6, which waits for line 5, which waits for this one",
		table + "a,0,1,1,|b,0,1,1,c":                                 `in:3: after names "c", which is no flow's id`,
		table + "a,0,1,1,|a,0,1,1,":                                  `in:3: line 2 has the id "a" too`,
		"src,dst,size,after|0,1,1,|0,1,1,2":                          `in:3: after names "2"`,
		"src,dst,size,after,compute|0,1,1,,5":                        `in:2: the compute time "5" has no unit`,

		"0->1 trigger 1 size 1":                                                      "in:1: there is no trigger 1",
		"0->1 trigger 1 size 1" + oneshot:                                            "in:2: the flows that fire trigger 1 number 0",
		"0->1 trigger 1 size 1 send_done_trigger 1" + oneshot:                        "in:1: a cycle: this line waits for line 2",
		"0->1 trigger 1 size 1 send_done_trigger 1|trigger id 1 multishot":           "in:1: a cycle",
		"0->1 trigger 1 start 0 size 1" + oneshot:                                    "in:1: the flow has both a start and a trigger",
		"0->1 start 0 size 0 send_done_trigger 1" + oneshot:                          "in:1: a flow of size 0 never ends",
		fires + fires + "0->1 trigger 1 size 1" + oneshot:                            "in:4: the flows that fire trigger 1 number 2, and this oneshot needs exactly 1",
		fires + "0->1 trigger 1 size 1|trigger id 1 barrier count 2":                 "in:3: the flows that fire trigger 1 number 1, and this barrier needs exactly 2",
		fires + "0->1 trigger 1 size 1|trigger id 1 barrier":                         "in:3: expected a trigger such as",
		fires + "0->1 trigger 1 size 1" + oneshot + oneshot:                          "in:4: line 3 declares trigger 1 too",
		fires + "0->1 trigger 1 size 1|1->0 trigger 1 size 1|trigger id 1 multishot": "in:4: trigger 1 starts one flow each time",

		ranks + "send 1b to 1 tag 1|}|rank 1 {|recv 1b from 0 tag 2|}":                                                       "in:6: no send is left to match this receive",
		ranks + "send 1b to 1|}|rank 1 {|recv 1b from -1|recv 1b from 0|}":                                                   "in:7: no send is left",
		ranks + "a: calc 1|b: calc 1|a requires b|b irequires a|}|rank 1 {}":                                                 "in:3: a cycle: this line waits for line 4",
		ranks + "a: recv 1b from 1|b: send 1b to 1|b requires a|}|rank 1 {|a: recv 1b from 0|b: send 1b to 0|b requires a|}": "in:3: a cycle: this line waits for line 9, which waits for line 8, which waits for line 4",
		ranks + "a: calc 1|a requires b|}":                                                                                   `in:4: rank 0 has no operation with the label "b"`,
		ranks + "a: calc 1|a: calc 2|}":                                                                                      `in:4: line 3 has the label "a" too`,
		ranks + "send 1b to 2|}":                                                                                             `in:3: the rank is "2"; give a whole number from 0 to 1`,
		ranks + "send 1b to 1 tag -1|}":                                                                                      `in:3: the tag is "-1"`,
		ranks + "calc 1 tag 1|}":                                                                                             `in:3: "tag" does not belong here`,
		ranks + "a:|}":                                                                                                       "in:3: expected an operation",
		ranks + "send 1b to 1":                                                                                               "in:2: this block has no closing brace",
		ranks + "send 1b to 1|}":                                                                                             "num_ranks is 2, but 1 ranks have a block",
		ranks + "} }":                                                                                                        "in:3: this brace closes no block",
		ranks + "}|rank 0 {}":                                                                                                "in:4: rank 0 has a block on line 2 too",
		ranks + "calc 5|}|rank 1 {}":                                                                                         "no rank sends to another",
		"rank 0 {|}":                                                                                                         "in:1: a schedule begins with",
	})
}

func TestGOALWarnsOfWhatItCannotUse(t *testing.T) {
	flows, _, notes, err := Traffic(save(t, "num_ranks 2|rank 0 {|send 8b to 0|recv 8b from 0|send 8b to 1 nic 1|}|rank 1 {}"), Options{})
	if err != nil || len(flows) != 1 {
		t.Fatal(flows, err)
	}
	wantWarning(t, notes, "in:5: nic is not used")
	wantWarning(t, notes, "in:5: no receive takes this send")
}
