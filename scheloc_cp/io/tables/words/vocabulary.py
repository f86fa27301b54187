"""What people call each column and each sheet, in English and Chinese."""

import re

from scheloc_cp.io.tables.words.headers import Field, Header


def _text(*tiers: str) -> Field:
    return Field(*tiers, numeric=False)


def _each(firsts: str, seconds: str) -> str:
    return " ".join(first + second for first in firsts.split() for second in seconds.split())


_POINT = "point demandpoint village shelter camp settlement community 需求点 受灾点 安置点 村庄 村"
_DEPOT = "depot warehouse store hub facility 仓库 储备库 供应点 配送中心 物资点 设施"
_PLACE = "site place location town city 地点"
_ID = "id code pcode no number 编号 编码 代码"
_NAME = "name 名称 名"
_FROM = "from source origin start u 起点 出发地"
_TO = "to target destination dest end v 终点 目的地"
_LAT, _LON = "lat latitude 纬度", "lon long lng longitude 经度"


def _identity(nouns: str) -> dict[str, Field]:
    return {
        "id": _text(
            f"id {_each(nouns, _ID)}", f"code pcode 编号 编码 代码 {_each(_PLACE, _ID)}", "featureid"
        ),
        "name": _text(
            f"name 名称 名字 地名 {_each(nouns, _NAME)}", nouns, f"{_PLACE} {_each(_PLACE, _NAME)}"
        ),
    }


def _end(nouns: str) -> Field:
    return _text(_each(nouns, _ID), nouns, _each(nouns, _NAME))


POSITION = {
    "lat": Field(f"{_LAT} 北纬", "*lat *latitude #geo+lat"),
    "lon": Field(f"{_LON} 东经", "*lon *long *lng *longitude #geo+lon"),
    "x": Field("x xcoord xcoordinate coordx x坐标 横坐标 easting", "pointx"),
    "y": Field("y ycoord ycoordinate coordy y坐标 纵坐标 northing", "pointy"),
}
_SITE = {
    "node": _text("node nodeid roadnode junction 节点 节点编号"),
    "unit": _text("unit uom unitofmeasure demandunit stockunit 单位 计量单位"),
}
_TRIP = {
    "time": Field(
        f"_ time duration {_each('travel driving drive', 'time duration')} _travel _driving _drive "
        "时间 行驶时间 运输时间 通行时间 行程时间 耗时",
        unit_kind="time",
    ),
    "length": Field(
        "_ distance dist length roaddistance drivingdistance traveldistance _travel _road "
        "距离 里程 路程 长度",
        unit_kind="length",
    ),
}
_RECOVERY = (
    "recovery recoverytime timetorecover downtime repairtime outage _down _torecover _repair "
    "恢复 恢复时间 恢复时长 修复时间 中断时间 中断时长 停工 停工时间 停工时长"
)
_PROBABILITY = "probability prob likelihood chance 概率 可能性"
_DEMAND = Field(
    "demand 需求量 需求 物资需求量 物资需求",
    "need needs needed neededamount amountneeded required requirement totaldemand",
    "amount quantity qty 数量 _",
    unit_kind="amount",
)
_EVENTS = "event scenario disaster 事件 情景 场景 灾害"
_EVENT = {
    "event": _text(f"{_EVENTS} {_each(_EVENTS, _ID)}", _each(_EVENTS, _NAME)),
    "probability": Field(f"{_PROBABILITY} scenarioprobability eventprobability 发生概率 p"),
}
_CLOSURE = {
    "closed": _text(
        "closed isclosed blocked 封闭 关闭 中断 是否封闭", "status roadstatus routestatus flooded 状态"
    ),
    "open": _text("open isopen passable 可通行"),
}

FIELDS: dict[str, dict[str, Field]] = {
    "points": {
        **_identity(_POINT),
        **POSITION,
        **_SITE,
        "demand": _DEMAND,
    },
    "depots": {
        **_identity(_DEPOT),
        **POSITION,
        **_SITE,
        "loading_rate": Field(
            f"loadingrate loadrate loadingspeed {_each('装载 装车 装卸 装货', '速率 速度 效率 能力 率')}",
            "rate loading throughput loadingcapacity 速率 _装载量 _capacity _",
            unit_kind="rate",
        ),
        "disruption_probability": Field(
            f"{_each('disruption failure outage 中断 失效 受灾 损毁', _PROBABILITY + ' risk 风险')} "
            "probabilityofdisruption probabilityoffailure",
            f"{_PROBABILITY} risk disruption {_each('p prob', 'fail failure down disruption')} failprob",
        ),
        "recovery_hours": Field(_RECOVERY, unit_kind="time"),
        "stock": Field(
            "stock inventory 库存 库存量 储备量",
            "supply available storagecapacity _capacity 容量 现有物资 现有库存",
            unit_kind="amount",
        ),
        "must_open": _text("mustopen mustbeopen alwaysopen mandatory 必须开放 必须开启 必须启用 必选"),
        "opening_cost": Field("openingcost opencost costtoopen costofopening 开设成本 开放成本 启用成本"),
        "bays": Field("bays loadingbays numberofbays noofbays docks loadingdocks 装车位 装车位数 月台数"),
        "held": Field("held heldtoday heldnow holdings currentholding 现存量", unit_kind="amount"),
    },
    "travel": {
        "point": _end(_POINT),
        "depot": _end(_DEPOT),
        "from": _end(_FROM),
        "to": _end(_TO),
        **_TRIP,
        **_CLOSURE,
    },
    "needs": {**_EVENT, "point": _end(_POINT), "demand": _DEMAND, "unit": _SITE["unit"]},
    "damage": {
        **_EVENT,
        "road": _text("road roadname roadid street edgeid osmid 道路 道路名称"),
        "from": _end(_FROM),
        "to": _end(_TO),
        "point": _end(_POINT),
        "depot": _end(_DEPOT),
        **_CLOSURE,
        "time": _TRIP["time"],
        "delay": Field("delay extratime addedtime _extra 延误 延误时间", unit_kind="time"),
        "factor": Field("factor slowdown slowdownfactor timefactor delayfactor multiplier timesslower 倍数"),
    },
    "scenarios": {
        "name": _text(
            "name scenario scenarioname event eventname 名称 情景 场景 情景名称 场景名称 事件",
            "id scenarioid",
        ),
        "probability": _EVENT["probability"],
        "depot": _text(
            f"{_DEPOT} {_each(_DEPOT, _ID)} depots depotdown depotsdown 中断仓库", _each(_DEPOT, _NAME)
        ),
        "hours": Field(f"{_RECOVERY} _ duration 时长", unit_kind="time"),
        "lost": _text("lost destroyed depotlost depotslost lostdepots 损毁"),
        "stock_left": Field("stockleft stockremaining remainingstock survivingstock 剩余库存比例"),
        "stock_lost": Field("stocklost loststock stockloss stockdestroyed stockdamaged 库存损失比例"),
        "status": _text("status depotstatus state condition 状态"),
        "at_risk": Field("atrisk chancedown 中断风险"),
        "point": _end(_POINT),
        "demand": _DEMAND,
        "travel": Field("traveltime drivingtime drivetime _travel _drive 行驶时间", unit_kind="time"),
    },
    "roads": {
        "from": _text(f"{_FROM} {_each(_FROM, 'node id')} node1 nodea"),
        "to": _text(f"{_TO} {_each(_TO, 'node id')} node2 nodeb"),
        **_TRIP,
        "speed": Field("speed averagespeed avgspeed 速度 车速 _", unit_kind="speed"),
        "oneway": _text("oneway directed direction 单行 单向 单行道"),
        **_CLOSURE,
        "name": _text("name road roadname street 名称 道路 道路名称"),
        "id": _text("id roadid edgeid 编号", "osmid"),
        **{
            f"{end}_{axis}": Field(f"{_each(ends, names)} {_each(names, ends + ' ' + digit)}")
            for end, ends, digit in (("from", _FROM, "1"), ("to", _TO, "2"))
            for axis, names in (("lat", _LAT), ("lon", _LON), ("x", "x"), ("y", "y"))
        },
    },
    "nodes": {"id": _text("id node nodeid osmid 编号 节点 节点编号", "name 名称"), **POSITION},
    "sheet": {},  # one whose reader names the headings itself
    "settings": {
        "name": _text("name instancename 名称"),
        "max_open": Field(
            "maxopen maxopendepots maxdepots depotstoopen mostdepotstoopen "
            "最多开放 最多开放数 最大开放数 开放数量"
        ),
        "speed_kmh": Field("speed truckspeed 速度 车速"),
        "unit": _text("unit amountunit 单位"),
        "split": _text("split splitdemand allowsplit 拆分 允许拆分"),
        "shortage": _text("shortage 短缺"),
        "budget": Field("budget 预算"),
        "total_stock": Field("totalstock 总库存"),
        "trip": _text("trip 行程"),
        "truck_capacity": Field("truckcapacity trucksize truckload payload 载重 车辆载重"),
        "full_trucks": _text("fulltrucks full 满载"),
        "per_person": Field("perperson amountperperson needperperson demandperperson 人均 人均需求"),
    },
}

# Under a budget, these too name the opening cost.
COST = Field(
    "fixedcost setupcost buildingcost constructioncost 建设成本 固定成本", "cost costs rent price 成本 费用"
)

MAIN_FIELD = {"points": "demand", "depots": "loading_rate"}
AMOUNTS = ("demand", "loading_rate", "stock", "held")
SUMMED = ("demand", "stock", "held")  # what --sum adds up

FLAGS = {
    **dict.fromkeys(("true", "yes", "y", "t", "1", "1.0", "x", "✓", "是", "真", "wahr", "vrai"), 1),
    **dict.fromkeys(("false", "no", "n", "f", "0", "0.0", "-", "否", "假", "falsch", "faux"), 0),
}
ROAD_STATES = {
    **dict.fromkeys(("closed", "blocked", "impassable", "cut", "flooded", "封闭", "关闭", "中断"), 1),
    **dict.fromkeys(("not passable", "cut off", "inaccessible", "washed out", "destroyed", "collapsed"), 1),
    **dict.fromkeys(("accessible", "normal", "good"), 0),
    **dict.fromkeys(("open", "passable", "ok", "nan", "slow", "slower", "开放", "通行", "正常", "畅通"), 0),
}

HELP_SHEET = "how to fill in"
SHEET_NAMES = {
    "points": _text(f"{_POINT} {_each(_POINT, 's')} communities demand needs 需求"),
    "depots": _text(f"{_DEPOT} {_each(_DEPOT, 's')} facilities"),
    "travel": _text("travel traveltime traveltimes distance distances matrix 行驶时间 运输时间 距离"),
    "scenarios": _text("scenario scenarios events 情景 场景"),
    "roads": _text("roads edges 道路 路网"),
    "nodes": _text("nodes junctions 节点"),
    "needs": _text("needs eventneeds 灾情"),
    "damage": _text("damage roaddamage 道路损毁"),
    "settings": _text("settings parameters options 设置 参数"),
}

_PERSONS = re.compile(
    r"\b(tot)?pop(\d*|ulation\d*)\b|people|persons|residents|inhabitants|affected|displaced|\bidps?\b|"
    r"refugees|evacuees|beneficiaries|head ?count|#inneed|#targeted|人口|人数|\b人\b"
)
_HOUSEHOLDS = re.compile(r"households|families|\bhhs?\b|户数")
_KEY = re.compile(
    r"\b(object|uu|[fgou])?id$|\b(p?code|key|index|idx|no|nr|num|number|ref)$|编号|编码|代码|序号"
)


def counts_people(header: Header, households: bool = True) -> bool:
    """Whether a heading says that its column holds head counts, as `POP2031` and `TotAffected` do."""
    text = " ".join((*header.words, header.unit, header.tag))
    return bool(_PERSONS.search(text) or (households and _HOUSEHOLDS.search(text)))


def names_a_key(header: Header) -> bool:
    """Whether a heading is like `Index` or `hamlet_id`."""
    return header.text == "#" or bool(_KEY.search(" ".join(header.words)))


def mentions_kind(header: Header, noun: str) -> bool:
    """Whether a heading has a word for a point or a depot in it, as `depotAddress` does."""
    return bool(set((_POINT if noun == "point" else _DEPOT).split()).intersection(header.words))
