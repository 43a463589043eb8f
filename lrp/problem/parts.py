"""Depots, customers and vehicle types. Each field is declared here, and nowhere else.

A synonym is a table's header in English, in lower case and without spaces. One that ends in "+" needs a unit to go
with it: "max+" is a capacity in `Max kg` and a distance in `Max km`, and a lone "+" is a header that is only a unit.
"""

import sys
from dataclasses import dataclass

from lrp.problem.fields import LARGEST, declare

_ANY_CAPACITY = sys.float_info.max  # People type a huge number for "no limit".

_READY = (
    "earliest ready opens openfrom opensat windowstart windowopen windowfrom twmin notbefore availablefrom "
    "earlieststart windowlower receivingfrom|open opening start from early after"
)
_DUE = (
    "latest due closes closing openuntil opento opentill closesat windowend windowclose windowto twmax notafter "
    "availableuntil availableto lateststart windowupper receivinguntil arriveby mustarriveby dueby nolaterthan"
    "|close end to until till late before by deadline duedate"
)
_HOME = "depotid depotname depotcode homedepot homedepotid basedepot assigneddepot alloweddepot homebase base baseid"


@dataclass(frozen=True, kw_only=True)
class Site:
    """A place. It needs the coordinates that the instance's distance rule uses, and with a matrix none."""

    id: str = declare("Its name.", kind="id")
    x: float | None = declare(
        "Position on a plane, to the east.",
        default=None,
        unit="coordinate",
        low=-LARGEST,
        synonyms="xcoord xcoordinate coordx easting",
    )
    y: float | None = declare(
        "Position on a plane, to the north.",
        default=None,
        unit="coordinate",
        low=-LARGEST,
        synonyms="ycoord ycoordinate coordy northing",
    )
    lat: float | None = declare("Latitude.", default=None, unit="degrees", low=-90, high=90, synonyms="latitude")
    lon: float | None = declare(
        "Longitude.", default=None, unit="degrees", low=-180, high=180, synonyms="longitude lng long"
    )


@dataclass(frozen=True, kw_only=True)
class Depot(Site):
    """A candidate depot. A required one is open, and paid for, whether it is used or not."""

    id: str = declare(
        "Its name.",
        kind="id",
        synonyms="depotid warehouseid siteid|depot warehouse site code|name depotname|no label location",
    )
    capacity: float = declare(
        "The most that it delivers and, separately, the most that it collects.",
        unit="load",
        high=_ANY_CAPACITY,
        synonyms="cap depotcapacity maxcapacity|throughput maxthroughput maxload maxweight supply max+ limit+",
    )
    opening_cost: float = declare(
        "Paid if it is open.",
        unit="money",
        synonyms="opencost setupcost costtoopen|fixedcost|cost|rent lease setup|leasecost rentalcost establishmentcost",
    )
    required: bool = declare(
        "Open and paid for, whether it is used or not.",
        default=False,
        kind="flag",
        synonyms="mandatory mustopen mustbeopen alwaysopen keepopen forcedopen isrequired",
    )
    ready_time: float = declare("Its routes leave no earlier.", default=0, unit="time", rule="windows", synonyms=_READY)
    due_time: float | None = declare(
        "Its routes are back no later.", default=None, unit="time", rule="windows", synonyms=_DUE
    )
    max_routes: int | None = declare(
        "The most routes that leave it, of all vehicle types together.",
        default=None,
        kind="whole",
        rule="limits",
        synonyms="maxvehicle maxtours maxtrips routelimit vehiclelimit|countvehicle vehicleavailable fleetsize",
    )


@dataclass(frozen=True, kw_only=True)
class Customer(Site):
    """A site that one route visits once."""

    id: str = declare(
        "Its name.",
        kind="id",
        synonyms="customerid clientid custid custno customerno siteid|customer client site code|name customername"
        "|no label location store shop stop orderid orderno",
    )
    demand: float = declare(
        "What is delivered to it.",
        unit="load",
        synonyms="qty quantity|load weight amount mass delivery deliver dropoff ordersize +",
    )
    ready_time: float = declare(
        "Service starts no earlier. A vehicle that comes early waits, at no cost.",
        default=0,
        unit="time",
        rule="windows",
        synonyms=_READY,
    )
    due_time: float | None = declare(
        "Service starts no later.", default=None, unit="time", rule="windows", synonyms=_DUE
    )
    service_time: float = declare(
        "How long the visit takes.",
        default=0,
        unit="duration",
        synonyms="serviceduration unloadingtime unloadtime stoptime stopduration dwelltime handlingtime visittime "
        "visitduration timeonsite timeatstop timeperstop offloadtime|service unloading unload dwell duration handling+ "
        "stop+ visit+ onsite+ visitlength+",
    )
    pickup: float = declare(
        "Taken on at the same visit, and carried home.",
        default=0,
        unit="load",
        rule="pickups",
        synonyms="returns pickupdemand backhaul|return returned collection collections collect empties collected "
        "emptiescollect returnedgoods returnables",
    )
    volume: float = declare(
        "A second measure of what is delivered.",
        default=0,
        unit="volume",
        synonyms="cube cubage demandvolume cubicvolume loadvolume",
    )
    depot: str | None = declare(
        "Only this depot may serve it.",
        default=None,
        kind="depot",
        rule="homes",
        synonyms=f"{_HOME} servedby servedfrom servingdepot fixeddepot sourcedepot mustbeservedfrom"
        "|home shipfrom suppliedby suppliedfrom deliveredfrom assignedto",
    )


@dataclass(frozen=True, kw_only=True)
class Vehicle:
    """A type of vehicle. `count` is shared by all depots; None means as many as are needed."""

    id: str = declare(
        "Its name.",
        kind="id",
        synonyms="vehicleid|vehicle vehicletype type code|name|vehicleno no plate numberplate licenseplate "
        "licenceplate registration reg model label",
    )
    capacity: float = declare(
        "The most on board, on leaving and after every stop.",
        unit="load",
        high=_ANY_CAPACITY,
        synonyms="cap vehiclecapacity payload maxload|maxweight weightlimit loadlimit max+ limit+ spaces+ places+ +",
    )
    fixed_cost: float = declare(
        "Paid for each route.",
        unit="money",
        synonyms="vehiclecost routecost tripcost dispatchcost|cost|fixed dayrate hire rental",
    )
    count: int | None = declare(
        "How many there are, for all depots together. Each drives one route.",
        default=None,
        kind="whole",
        synonyms="available fleet fleetsize numavailable countavailable unitsavailable maxcount maxvehicle"
        "|qty quantity number nombre units",
    )
    distance_cost: float = declare(
        "Paid for each unit of distance.",
        default=1.0,
        unit="money per distance",
        synonyms="costperdistance costperunitdistance variablecost|runningcost+ cost+ rate+ price+ +"
        "|unitdistancecost transportcost+ travelcost+ fuelcost+",
    )
    max_distance: float | None = declare(
        "The longest route.",
        default=None,
        unit="distance",
        rule="length",
        synonyms="maxroutelength maxtourlength maxrange distancelimit maxmileage maxtriplength routelengthlimit "
        "distancecap batteryrange|range autonomy max+ limit+",
    )
    max_duration: float | None = declare(
        "The most time from leaving to returning: driving, service and waiting.",
        default=None,
        unit="duration",
        rule="duration",
        synonyms="maxtime timelimit durationlimit shiftlength shiftduration maxshift maxshiftlength maxworkingtime "
        "maxworktime maxdutytime|workingtime dutytime max+ limit+ shift+ working+ work+ maxworking+ maxwork+ maxduty+",
    )
    max_volume: float | None = declare(
        "The most volume on one route.",
        default=None,
        unit="volume",
        high=_ANY_CAPACITY,
        rule="volume",
        synonyms="volumecapacity volumelimit cubecapacity cubiccapacity maxcube|volume cube space+ loadspace+",
    )
    depot: str | None = declare(
        "It leaves only from this depot.",
        default=None,
        kind="depot",
        rule="homes",
        synonyms=f"{_HOME} startdepot startdepotid origindepot basedat stationedat"
        "|home garage location startlocation site yard baselocation homelocation startsfrom",
    )


SECTIONS: dict[str, type] = {"depots": Depot, "customers": Customer, "vehicles": Vehicle}
