package results

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func TestATableWrittenInPartsIsTheOneThatIsStreamed(t *testing.T) {
	type row struct {
		Text string  `csv:"text"`
		X    float64 `csv:"x"`
		None *int    `csv:"none"`
	}
	texts := []string{"", "s1-p2", " a", "a,b", `"a"`, "a\nb", "é", "=1"}
	streamed, whole := filepath.Join(t.TempDir(), "a.csv"), filepath.Join(t.TempDir(), "b.csv")
	table, err := CreateTable[row](streamed)
	if err != nil {
		t.Fatal(err)
	}
	rows := make([]row, 3000)
	for i := range rows {
		rows[i] = row{Text: texts[i%len(texts)], X: float64(i) / 64}
		_ = table.Add(rows[i]) // Close reports it
	}
	if err := table.Close(); err != nil {
		t.Fatal(err)
	}
	if err := WriteTable(whole, rows); err != nil {
		t.Fatal(err)
	}
	a, _ := os.ReadFile(streamed)
	if b, _ := os.ReadFile(whole); string(a) != string(b) {
		t.Errorf("the files differ, at %d and %d bytes", len(a), len(b))
	}
	if read, err := ReadTable[row](whole); err != nil || !reflect.DeepEqual(read, rows) {
		t.Errorf("read back %d rows that differ, with error %v", len(read), err)
	}
}
