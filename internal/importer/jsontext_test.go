package importer

import "testing"

func TestLinesOfJSONCountCommentsAndSpareStrings(t *testing.T) {
	const head = "/* two|lines */|{\"note\": \"a \\\" /* # ,]\", // one|\"hosts\": [\"h1\",|],\u00a0\"switches\": [\"s1\"], /*|*/ \"links\": [|"
	wantRefusals(t, kindTopology, map[string]string{
		head + `["h1", "s1"],|["h2", "s1"],|]}`:         `in:8: "h2" is not among`,
		head + `["h1" "s1"]]}`:                          "in:7: this is not valid JSON",
		head + `["h1", "s1"]], "routers": {|"r1": {}}}`: "in:7: tinyq has no routers",
	})
}

func TestThousandsMarksStandEveryThreeDigits(t *testing.T) {
	for text, want := range map[string]string{
		"1,234,567": "1234567.", "1.234.567,5": "1234567.5", "1'234.5e3": "1234.5e3", "1 500 KB": "1500.", "0,125": "0.125",
		"12,34,567": "", "1,234'567.5": "", "0 500": "", "1234,567,890": "",
	} {
		if n, ok := parseNumeral(text); n.plain != want || ok != (want != "") {
			t.Errorf("%s: got %q, want %q", text, n.plain, want)
		}
	}
}
