"""Other languages' words, and English short forms, for the words of headers and titles.

Each is written as `words.tokens` gives it: in lower case, and without the accents of Latin letters.
"""

_OTHER_WORDS = {
    # What a table is about.
    "customer": "customers client clients cust kunde kunden cliente clientes clienti klant klanten klient klienci "
    "клиент клиенты 客户 顧客",
    "depot": "depots warehouse warehouses dc dcs hub hubs facility facilities lager entrepot entrepots deposito "
    "depositos depositi almacen almacenes armazem armazens magazzino magazzini magazijn magazijnen magazyn magazyny "
    "склад склады депо 仓库 配送中心 倉庫",
    "vehicle": "vehicles veh truck trucks lorry lorries van vans fahrzeug fahrzeuge lkw vehicule vehicules camion "
    "camions camiones vehiculo vehiculos veiculo veiculos veicolo veicoli voertuig voertuigen pojazd pojazdy "
    "транспорт машины 车辆 車両",
    "fleet": "flotte fuhrpark flota frota flotta wagenpark",
    "site": "sites node nodes standort standorte knoten nodo nodos nodi",
    "location": "locations ubicacion ubicaciones locatie locaties posizione",
    "order": "orders auftrag auftrage bestellung bestellungen commande commandes pedido pedidos ordine ordini заказы",
    "setting": "settings parameter parameters param params option options config configuration einstellung "
    "einstellungen parametre parametres parametro parametros parametri ajustes configuracion impostazioni "
    "instellingen ustawienia настройки параметр параметры 设置 参数",
    "value": "wert valeur valor valore waarde wartosc значение 值",
    # Names.
    "id": "identifier identifiant 编号",
    "no": "nr nummer numero numer номер",
    "code": "codigo codice kod код",
    "name": "nom nombre nome naam nazwa bezeichnung название имя 名称",
    "type": "typ tipo art soort тип 类型",
    "customer no": "kundennummer kundennr klantnummer",
    "vehicle type": "fahrzeugtyp 车型",
    # Places and distances.
    "lat": "breitengrad latitud latitudine breedtegraad широта 纬度 緯度",
    "lon": "langengrad laengengrad longitud longitudine lengtegraad долгота 经度 経度",
    "coordinate": "coordinates coord coords koordinate koordinaten coordonnees coordenada coordenadas coordinaten "
    "координаты 坐标",
    "distance": "distances dist entfernung entfernungen distanz distanzen strecke distancia distancias distanza "
    "distanze afstand afstanden odleglosc odleglosci расстояние расстояния 距离 距離",
    "distance matrix": "entfernungsmatrix distanzmatrix afstandsmatrix 距离矩阵",
    "matrix": "matrice matriz macierz матрица",
    "range": "reichweite autonomie autonomia actieradius zasieg",
    "speed": "velocity geschwindigkeit vitesse velocidad velocidade velocita snelheid predkosc скорость 速度",
    "average": "avg mean moyenne media",
    # Loads.
    "demand": "demands bedarf nachfrage demande demanda domanda vraag popyt zapotrzebowanie спрос потребность 需求 "
    "需求量 需要",
    "quantity": "qty menge quantite qte cantidad quantidade quantita hoeveelheid ilosc количество 数量",
    "weight": "wt gewicht poids peso waga вес 重量",
    "volume": "vol volumen objetosc объем объём 体积",
    "load": "ladung charge carga carico lading",
    "delivery": "deliveries lieferung livraison entrega consegna levering dostawa доставка",
    "delivery quantity": "liefermenge bestellmenge",
    "pickup": "pickups abholung abholmenge retouren retoure retour retours ruckgabe collecte ramassage recogida "
    "devoluciones coleta recolha ritiro resi zwroty возврат 取货量",
    "capacity": "capacities kapazitat kapazitaet capacite capacidad capacidade capacita capaciteit pojemnosc "
    "вместимость 容量",
    "payload": "nutzlast zuladung portata laadvermogen ladownosc грузоподъемность 载重 载重量",
    "max volume": "ladevolumen laadvolume",
    "count": "anzahl aantal liczba",
    "available": "verfugbar disponible disponibles disponibili beschikbaar",
    "max": "maximum maximal maximale maximo maxima massimo massima maks макс",
    # Costs.
    "cost": "costs kosten cout couts coste costes costo costos costi custo custos koszt стоимость затраты 成本",
    "fixed": "fix fixe fixes fijo fijos fisso fissi fixo vaste staly",
    "fixed cost": "fixkosten 固定成本",
    "opening cost": "eroffnungskosten eroeffnungskosten openingskosten 建设成本",
    "opening": "ouverture apertura abertura offnung oeffnung otwarcia",
    "required": "pflicht obligatoire obligatorio obrigatorio obbligatorio verplicht",
    # Times.
    "time": "times zeit zeiten temps heure tiempo tiempos hora tempo tempi ora tijd czas время 时间",
    "duration": "durations dauer duree durees duracion duraciones duracao durata duur",
    "travel time": "fahrzeit fahrzeiten fahrtzeit reistijd reistijden",
    "window": "windows tw timewindow slot timeslot zeitfenster lieferfenster fenetre creneau ventana janela finestra "
    "tijdvenster okno 时间窗",
    "from": "von ab desde dalle od",
    "to": "bis nach hasta ate alle tot naar",
    "origin": "origine origen origem",
    "destination": "ziel destino destinazione bestemming",
    "start": "begin beginn anfang debut inicio inizio начало",
    "end": "ende fin fim fine einde koniec конец",
    "earliest": "fruhestens fruehestens fruheste 最早时间",
    "latest": "spatestens spaetestens spateste 最晚时间",
    "opens": "offnet oeffnet ouvre abre apre",
    "closes": "schliesst fermeture ferme cierre cierra fechamento chiusura chiude",
    "service": "svc servicio servico servizio",
    "service time": "servicezeit standzeit entladezeit servicedauer servicetijd lostijd 服务时间",
    "unloading": "dechargement descarga scarico",
    "shift length": "schichtdauer schichtlange arbeitszeit jornada",
    "per": "pro par por je",
    "of": "de d du des del di da do der la the",
}
ENGLISH = {other: tuple(english.split()) for english, others in _OTHER_WORDS.items() for other in others.split()}
