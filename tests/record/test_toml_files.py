import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel, ConfigDict, Field

from daq.methods.basics.errors import InputError
from daq.record.text import MAX_FILE_BYTES, decode, read_text
from daq.record.toml_files import load_toml, parse_toml


class Table(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Meter(Table):
    y: float = Field(1.0, gt=0)
    pulses: int | list[int] = 1
    reversed: bool = False


class Broker(Table):
    password: str = Field("", max_length=3)
    url: str = Field("", pattern="^mqtt:")


class Box(Table):
    name: str = ""
    meter: Meter = Meter()
    spares: list[Meter] = []
    named: dict[str, Meter] = {}
    mqtt: Broker | None = None


def refusal(text):
    with pytest.raises(InputError) as caught:
        parse_toml(text.encode(), Box, "box.toml")
    return str(caught.value)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_loads_however_notepad_saved_it(tmp_path, encoding, line_end):
    path = tmp_path / "box.toml"
    path.write_bytes(line_end.join(['name = "Café 70 °F"', "[meter]", "y = 0.98"]).encode(encoding))
    assert load_toml(path, Box) == Box(name="Café 70 °F", meter=Meter(y=0.98))


@pytest.mark.parametrize("code_page", ["cp1252", "cp850", "mac_roman", "cp932", "gbk"])
def test_the_degree_sign_tells_the_code_page(code_page):
    assert decode("Stack temp (°F)".encode(code_page), "sheet") == "Stack temp (°F)"


@pytest.mark.parametrize(
    ("code_page", "name"),
    [
        ("cp1252", "Schmützer Læg – São João"),
        ("cp1252", "Müller Luftüberwachung"),
        ("cp1250", "Huta Głogów"),
        ("cp1251", "Медный завод"),
        ("cp932", "大阪セメント"),
        ("cp949", "포항 제철"),
        ("gbk", "铜冶炼厂"),
        ("gbk", "北京钢厂"),
    ],
)
def test_the_words_tell_the_code_page(code_page, name):
    assert decode(f'plant = "{name}"'.encode(code_page), "plan") == f'plant = "{name}"'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[meter]\ny = nan", "meter.y: should be a finite number, not nan"),
        ("[[spares]]\n[[spares]]\ny = inf", "spares[2].y: should be a finite number, not inf"),
        ("[meter]\ny = true", "meter.y: should be a number, not true"),
        ("[named.old]\npulses = [1, false]", "named.old.pulses[2]: should be a number, not false"),
        ("[meter]\ny = -1", "meter.y: should be greater than 0, not -1"),
        ("[meter]\npulses = 'many'", "meter.pulses: should be a whole number, not 'many'"),
        ("[meter]\npulse = 2", "meter.pulse: unknown key (did you mean pulses?)"),
        ("[named.old]\nPulses = 2", "named.old.Pulses: unknown key (did you mean pulses?)"),
        ("y = 2", "y: unknown key (it belongs under [meter])"),
        ("[meter]\nname = 'a'", "meter.name: unknown key (it belongs at the top, before the first [table])"),
        ("name = 'a'\nname = 'b'", "line 2: this key is given twice"),
        ("a = " + "[" * 5000, "lists or tables are nested too deeply"),
    ],
)
def test_names_the_key_and_the_cause(text, message):
    assert refusal(text) == f"box.toml: {message}"


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("y = 0,98", "decimal point"),
        ("y = .98", "a zero"),
        ("y = “a”", "straight quotes"),
        ("y =", "no value"),
    ],
)
def test_a_typing_slip_gets_its_line_and_a_hint(line, hint):
    message = refusal(f"[meter]\n{line}")
    assert message.startswith("box.toml: line 2: ")
    assert hint in message


@pytest.mark.parametrize(
    "line", ["password = 'hunter2'", "password = hunter2", "pasword = 'hunter2'", "url = 'x://a:hunter2@b'"]
)
def test_secrets_are_not_echoed(line):
    assert "hunter2" not in refusal(f"[mqtt]\n{line}")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"#" * (MAX_FILE_BYTES + 1), "size limit"), (b"\x89PNG\r\n\0abc", "not a text file")],
    ids=["large", "binary"],
)
def test_refuses_what_is_not_a_small_text(tmp_path, content, cause):
    (tmp_path / "plan.toml").write_bytes(content)
    with pytest.raises(InputError, match=f"plan.toml: .*{cause}"):
        read_text(tmp_path / "plan.toml")


@given(st.binary(max_size=60) | st.text("meter.y[]=\"'1\n", max_size=30).map(str.encode))
def test_any_bytes_load_or_are_refused_by_name(data):
    try:
        assert isinstance(parse_toml(data, Box, "box.toml"), Box)
    except InputError as error:
        assert str(error).startswith("box.toml: ")


@pytest.mark.parametrize("name", ["Fonderie Sainte-Thérèse", "Café", "铜冶炼厂"])
def test_a_stray_byte_in_utf_8_is_refused_by_line(name):
    with pytest.raises(InputError, match="plan: line 2: byte 0xb0"):
        decode(f'plant = "{name}"\n'.encode() + b"# at 70 \xb0F", "plan")


def test_an_inferred_code_page_is_declared_unless_the_text_is_western(caplog):
    decode('plant = "Café" # 70 °F'.encode("cp1252"), "plan")
    assert not caplog.messages
    decode('\nplant = "北京钢厂"'.encode("gbk"), "plan")
    assert caplog.messages[0].startswith("plan: line 2: the file is not UTF-8")


@pytest.mark.parametrize("text", ["METER START (FT³)", "Meter Start (M³)"])
def test_a_unit_in_capitals_tells_the_code_page(text):
    assert decode(text.encode("cp1252"), "sheet") == text
